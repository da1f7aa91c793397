// What each listener has done. The browser's storage holds the truth, since another tab may write to it too.

const CURRENT = `${test.id}/current`;
const PREFIX = `${test.id}/listener/`;
const inMemory = new Map(); // stands in where the browser keeps nothing
let canStore = true;

function read(key) {
  try {
    if (canStore) return JSON.parse(localStorage.getItem(key));
  } catch {
    canStore = false;
  }
  return inMemory.get(key) ?? null;
}

function write(key, value) {
  inMemory.set(key, value);
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    canStore = false;
  }
}

function shuffled(items) {
  const draws = crypto.getRandomValues(new Uint32Array(items.length));
  return items.map((item, index) => [draws[index], item]).sort((a, b) => a[0] - b[0]).map(pair => pair[1]);
}

function newState(listener) {
  const order = shuffled(test.trials.map(versions => shuffled(versions.map(version => version.id))));
  const id = crypto.getRandomValues(new Uint32Array(2)).join("-");
  return { id, listener, earlierNames: [], order, trial: 0, answers: {}, helpOpen: true };
}

let state = null; // until a listener starts

// Only this tab remembers its listener, so that whoever opens the page next is asked who they are.
function becomeListener(chosen) {
  state = chosen;
  if (state) write(PREFIX + state.id, state);
  try {
    sessionStorage.setItem(CURRENT, state?.id ?? "");
  } catch {
    canStore = false;
  }
}

function listenerOfTab() {
  try {
    return read(PREFIX + sessionStorage.getItem(CURRENT));
  } catch {
    return null;
  }
}

function refresh() {
  state = read(PREFIX + state.id) ?? state;
}

// Applies `edit` to the newest answers, so that those from another tab stay.
function change(edit) {
  refresh();
  edit(state);
  write(PREFIX + state.id, state);
}

function allListeners() {
  read(CURRENT); // finds out whether the browser allows storage
  const keys = canStore ? Object.keys(localStorage) : [...inMemory.keys()];
  return keys.filter(key => key.startsWith(PREFIX)).sort().map(read).filter(Boolean);
}

const contentOf = listener => JSON.stringify([listener.listener, listener.answers]);
const isSaved = listener => listener.savedContent === contentOf(listener);
const isRated = (listener, id) => listener.answers[id]?.rating !== undefined;
const ratedCount = listener => listener.order.flat().filter(id => isRated(listener, id)).length;

// Gives the name of the file.
function download() {
  change(newest => (newest.savedContent = contentOf(newest)));
  const { id, listener, earlierNames = [], answers } = state;
  const saved = { format_version: test.format_version, test: test.id, id, listener, saved: Date.now(), answers };
  saved.earlier_names = earlierNames;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([JSON.stringify(saved, null, 1)], { type: "application/json" }));
  link.download = `answers-${id}.json`;
  link.click();
  return link.download;
}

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

function newState() {
  const order = shuffled(test.trials.map(versions => shuffled(versions.map(version => version.id))));
  const id = crypto.getRandomValues(new Uint32Array(2)).join("-");
  return { id, listener: "", order, trial: 0, answers: {}, helpOpen: true, savedAs: null };
}

let state;

function becomeListener(chosen) {
  state = chosen;
  write(PREFIX + state.id, state);
  write(CURRENT, state.id);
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

function otherListeners() {
  const keys = canStore ? Object.keys(localStorage) : [...inMemory.keys()];
  const all = keys.filter(key => key.startsWith(PREFIX)).sort().map(read);
  return all.filter(other => other && other.id !== state.id && Object.keys(other.answers).length);
}

const isRated = (listener, id) => listener.answers[id]?.rating !== undefined;
const ratedCount = listener => listener.order.flat().filter(id => isRated(listener, id)).length;

// Gives the name of the file.
function download() {
  change(newest => (newest.savedAs = newest.listener));
  const { id, listener, answers } = state;
  const saved = { format_version: test.format_version, test: test.id, id, listener, saved: Date.now(), answers };
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([JSON.stringify(saved, null, 1)], { type: "application/json" }));
  link.download = `answers-${id}.json`;
  link.click();
  return link.download;
}

becomeListener(read(PREFIX + read(CURRENT)) ?? newState());

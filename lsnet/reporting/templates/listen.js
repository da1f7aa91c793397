"use strict";
const element = id => document.getElementById(id);
const test = JSON.parse(element("test").textContent);
const FADE_S = 0.01;

// What the listener has done

function shuffled(items) {
  const draws = crypto.getRandomValues(new Uint32Array(items.length));
  return items.map((item, index) => [draws[index], item]).sort((a, b) => a[0] - b[0]).map(pair => pair[1]);
}

function newState() {
  const order = shuffled(test.trials.map(versions => shuffled(versions.map(version => version.id))));
  const id = crypto.getRandomValues(new Uint32Array(2)).join("-");
  return { id, listener: "", order, trial: 0, answers: {} };
}

let canStore = true;
function storedState() {
  try {
    return JSON.parse(localStorage.getItem(test.id));
  } catch {
    return null;
  }
}
const state = storedState() || newState();

function store() {
  try {
    localStorage.setItem(test.id, JSON.stringify(state));
  } catch {
    canStore = false;
  }
  const all = state.order.flat();
  const rated = all.filter(id => state.answers[id]?.rating !== undefined).length;
  const advice = rated === all.length ? "Thank you. Save your answers, and send the file back." : "";
  const warning = canStore ? "" : "This browser keeps nothing, so save before you close the page.";
  element("status").textContent = `${rated} of ${all.length} versions rated. ${advice} ${warning}`;
}

function save() {
  const { id, listener, answers } = state;
  const saved = { format_version: test.format_version, test: test.id, id, listener, saved: Date.now(), answers };
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([JSON.stringify(saved, null, 1)], { type: "application/json" }));
  link.download = `answers-${id}.json`;
  link.click();
}

// The player: one loop at a time, and a switch keeps the position

const encoded = new Map(test.trials.flat().map(version => [version.id, version.audio]));
const player = { context: null, buffers: new Map(), wanted: null, playing: null, share: 0 };

function share() {
  const { playing, context } = player;
  return playing ? ((context.currentTime - playing.zero) / playing.source.buffer.duration) % 1 : player.share;
}

function silence() {
  player.share = share();
  if (player.playing) {
    player.playing.gain.gain.setTargetAtTime(0, player.context.currentTime, FADE_S);
    player.playing.source.stop(player.context.currentTime + 6 * FADE_S);
  }
  player.playing = null;
}

function buffer(id) {
  if (!player.buffers.has(id)) {
    const bytes = Uint8Array.from(atob(encoded.get(id)), character => character.charCodeAt(0));
    player.buffers.set(id, player.context.decodeAudioData(bytes.buffer));
  }
  return player.buffers.get(id);
}

async function play(id, from) {
  player.wanted = id;
  for (const box of element("versions").children) {
    box.querySelector("button").setAttribute("aria-pressed", box.dataset.id === id);
  }
  if (id === null) return silence();
  if (navigator.audioSession) navigator.audioSession.type = "playback"; // or an iPhone's mute switch silences it
  player.context ??= new AudioContext();
  player.context.resume();
  const audio = await buffer(id);
  if (player.wanted !== id) return;
  silence();
  const source = new AudioBufferSourceNode(player.context, { buffer: audio, loop: true });
  const gain = new GainNode(player.context, { gain: 0 });
  const start = (from ?? player.share) * audio.duration;
  source.connect(gain).connect(player.context.destination);
  gain.gain.setTargetAtTime(1, player.context.currentTime, FADE_S);
  source.start(0, start);
  player.playing = { source, gain, zero: player.context.currentTime - start };
}

// The page

function versionBox(id, index) {
  const box = element("version").content.firstElementChild.cloneNode(true);
  const answer = (state.answers[id] ??= { crackles: false, wheezes: false });
  const [button, slider, output] = ["button", "[type=range]", "output"].map(kind => box.querySelector(kind));
  const showRating = () => {
    output.textContent = answer.rating ?? "not rated";
    slider.classList.toggle("unrated", answer.rating === undefined);
  };
  const rate = () => {
    answer.rating = Number(slider.value);
    showRating();
    store();
  };
  box.dataset.id = id;
  box.querySelector("legend").textContent = `Version ${index + 1}`;
  button.textContent = `Play ${index + 1}`;
  button.addEventListener("click", () => play(player.wanted === id ? null : id));
  slider.value = answer.rating ?? 50;
  slider.setAttribute("aria-label", `Rating of version ${index + 1}`);
  slider.addEventListener("input", rate);
  slider.addEventListener("click", rate);
  for (const tick of box.querySelectorAll("[type=checkbox]")) {
    tick.checked = answer[tick.name];
    tick.addEventListener("change", () => {
      answer[tick.name] = tick.checked;
      store();
    });
  }
  showRating();
  return box;
}

function showTrial(trial) {
  play(null);
  player.buffers.clear();
  player.share = 0;
  state.trial = trial;
  element("title").textContent = `Recording ${trial + 1} of ${state.order.length}`;
  element("versions").replaceChildren(...state.order[trial].map(versionBox));
  element("previous").disabled = trial === 0;
  element("next").disabled = trial === state.order.length - 1;
  store();
}

for (const [name, step] of [["previous", -1], ["next", 1]]) {
  element(name).addEventListener("click", () => {
    showTrial(state.trial + step);
    element("help").open = false;
    element("title").focus();
  });
}
element("save").addEventListener("click", save);
element("listener").value = state.listener;
element("listener").addEventListener("input", event => {
  state.listener = event.target.value;
  store();
});
element("position").addEventListener("input", event => {
  const from = event.target.value / 100;
  if (player.wanted) play(player.wanted, from);
  else player.share = from;
});
document.addEventListener("keydown", event => {
  if (event.target.id === "listener" || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") play(null);
  const box = /^[1-9]$/.test(event.key) && element("versions").children[event.key - 1];
  if (box) {
    play(box.dataset.id);
    box.querySelector("[type=range]").focus();
  }
});
setInterval(() => (element("position").value = 100 * share()), 100);
showTrial(state.trial);

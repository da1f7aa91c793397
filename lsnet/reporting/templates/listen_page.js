// The page.

const DOUBLE_TAP_MS = 500;
const SCROLL_PX = 8;
let shownTrial = 0; // another tab may be at another one

function showProgress(news = "") {
  const count = state.order.flat().length;
  const rated = ratedCount(state);
  let advice = news;
  if (!news && isSaved(state)) advice = "These answers are saved.";
  else if (!news && rated === count) advice = "Thank you. Save your answers, and send the file back.";
  else if (!news && state.savedContent) advice = "You have made changes since you saved, so save again.";
  const warning = canStore ? "" : "This browser keeps nothing, so save before you close the page.";
  element("status").textContent = `${rated} of ${count} versions rated. ${advice} ${warning}`;
  element("rename").hidden = Boolean(state.savedContent); // under another name, a new file would replace the saved one
  element("status").classList.toggle("warning", Boolean(news) && rated < count);
}

function showAnswers() {
  for (const box of element("versions").children) {
    const answer = state.answers[box.dataset.id] ?? {};
    const slider = box.querySelector("[type=range]");
    slider.value = answer.rating ?? 50;
    slider.classList.toggle("unrated", answer.rating === undefined);
    box.querySelector("output").textContent = answer.rating ?? "not rated";
    for (const tick of box.querySelectorAll("[type=checkbox]")) tick.checked = Boolean(answer[tick.name]);
  }
  showProgress();
}

function setAnswer(id, part) {
  change(newest => (newest.answers[id] = { crackles: false, wheezes: false, ...newest.answers[id], ...part }));
  showAnswers();
}

// A slider jumps to a finger that lands on it. If that finger then scrolls, the rating from before comes back.
function watchSlider(slider, id) {
  let touch = null;
  const rate = () => setAnswer(id, { rating: touch?.scrolls ? touch.before : Number(slider.value) });
  const scrolls = () => {
    touch.scrolls = true;
    rate();
  };
  slider.addEventListener("pointerdown", event => {
    refresh();
    const start = { x: event.screenX, y: event.screenY, before: state.answers[id]?.rating };
    touch = event.pointerType === "mouse" ? null : start;
  });
  slider.addEventListener("touchmove", event => {
    if (!touch || touch.slides || touch.scrolls) return;
    const across = Math.abs(event.touches[0].screenX - touch.x);
    const down = Math.abs(event.touches[0].screenY - touch.y);
    if (down > SCROLL_PX && down > across) scrolls();
    else if (across > SCROLL_PX) touch.slides = true;
  }, { passive: true });
  slider.addEventListener("pointercancel", () => touch && !touch.slides && scrolls());
  slider.addEventListener("input", rate);
  slider.addEventListener("click", rate);
  slider.addEventListener("keydown", event => {
    touch = null;
    if (event.key === "Enter") rate();
    if (event.key === "Delete" || event.key === "Backspace") setAnswer(id, { rating: undefined });
  });
}

function versionBox(id, index) {
  const box = element("version").content.firstElementChild.cloneNode(true);
  const button = name => box.querySelector(`button[name=${name}]`);
  const slider = box.querySelector("[type=range]");
  box.dataset.id = id;
  box.querySelector("legend").textContent = `Version ${index + 1}`;
  button("play").textContent = `Play ${index + 1}`;
  button("play").addEventListener("click", () => play(player.wanted === id ? null : id));
  button("middle").addEventListener("click", () => setAnswer(id, { rating: 50 }));
  button("clear").addEventListener("click", () => setAnswer(id, { rating: undefined }));
  slider.setAttribute("aria-label", `Rating of version ${index + 1}, from 0, bad, to 100, excellent`);
  watchSlider(slider, id);
  for (const tick of box.querySelectorAll("[type=checkbox]")) {
    tick.addEventListener("change", () => setAnswer(id, { [tick.name]: tick.checked }));
  }
  return box;
}

function showTrial(trial) {
  play(null);
  player.buffers.clear();
  player.share = 0;
  shownTrial = trial;
  element("title").textContent = `Recording ${trial + 1} of ${state.order.length}`;
  element("versions").replaceChildren(...state.order[trial].map(versionBox));
  element("previous").disabled = trial === 0;
  element("next").disabled = trial === state.order.length - 1;
  showAnswers();
}

function turn(step) {
  showTrial(shownTrial + step);
  change(newest => Object.assign(newest, { trial: shownTrial, helpOpen: false }));
  element("help").open = false;
  element("title").focus();
  // The second tap of a double one would land on whatever has moved under the finger.
  document.body.classList.add("turning");
  setTimeout(() => document.body.classList.remove("turning"), DOUBLE_TAP_MS);
}

function save() {
  const file = download();
  const unfinished = state.order.flatMap((ids, trial) => (ids.every(id => isRated(state, id)) ? [] : [trial + 1]));
  const rest = unfinished.length
    ? `Some versions are not rated, in recording ${unfinished.join(", ")}. Rate them and save again, or send the file as it is.`
    : "Send that file back. Thank you.";
  showProgress(`Saved as ${file}, among your downloads. ${rest}`);
  element("status").scrollIntoView({ block: "nearest" });
}

element("previous").addEventListener("click", () => turn(-1));
element("next").addEventListener("click", () => turn(1));
element("save").addEventListener("click", save);
element("help").addEventListener("toggle", () => state && change(newest => (newest.helpOpen = element("help").open)));
element("position").addEventListener("input", event => {
  const from = event.target.value / 100;
  if (player.wanted) play(player.wanted, from);
  else player.share = from;
});
document.addEventListener("keydown", event => {
  if (element("trial").hidden || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") play(null);
  const box = /^[1-9]$/.test(event.key) && element("versions").children[event.key - 1];
  if (box) {
    play(box.dataset.id);
    box.querySelector("[type=range]").focus();
  }
});
setInterval(() => (element("position").value = 100 * share()), 100);

// Who is listening. A name is asked for at the start, and changes only through "Correct my name".

const plain = name => name.toLowerCase().split(/\s+/).filter(Boolean).join(" ");
const nameOf = listener => listener.listener || "an unnamed listener";

function showWho() {
  element("who").textContent = `You are rating as ${nameOf(state)}.`;
}

function showListener(chosen) {
  becomeListener(chosen);
  element("naming").hidden = true;
  element("trial").hidden = false;
  element("help").open = state.helpOpen;
  showWho();
  showTrial(state.trial);
}

function goOnButton(listener) {
  const button = document.createElement("button");
  button.type = "button";
  button.textContent = `Go on as ${nameOf(listener)} (${ratedCount(listener)} rated${isSaved(listener) ? "" : ", not saved"})`;
  button.addEventListener("click", () => showListener(read(PREFIX + listener.id)));
  return button;
}

// With a listener, the form corrects that listener's name. Without one, it starts a new listener.
function askForName() {
  play(null);
  element("trial").hidden = element("refusal").hidden = true;
  element("naming").hidden = false;
  element("cancel").hidden = !state;
  element("question").textContent = state ? `The ratings of ${nameOf(state)} will count under this name:` : "Your name or code";
  element("confirm").textContent = state ? "Correct" : "Start";
  element("listener").value = state?.listener ?? "";
  const started = state ? [] : allListeners().filter(one => one.listener || Object.keys(one.answers).length);
  element("earlier").replaceChildren(...started.map(goOnButton));
}

function refusalOf(name) {
  if (!name) return "Type a name or a code.";
  const isTaken = allListeners().some(other => other.id !== state?.id && plain(other.listener) === plain(name));
  return isTaken ? `${name} has already started in this browser. Go on as that listener, or choose another name.` : "";
}

element("naming").addEventListener("submit", event => {
  event.preventDefault();
  const name = element("listener").value.trim();
  element("refusal").textContent = refusalOf(name);
  element("refusal").hidden = !refusalOf(name);
  if (refusalOf(name)) return;
  if (state) change(newest => Object.assign(newest, { listener: name, earlierNames: [...(newest.earlierNames ?? []), newest.listener] }));
  showListener(state ?? newState(name));
  element("title").focus();
});
element("cancel").addEventListener("click", () => showListener(read(PREFIX + state.id)));
element("new").addEventListener("click", () => {
  becomeListener(null);
  element("help").open = true;
  askForName();
  element("listener").focus();
});
element("rename").addEventListener("click", () => {
  askForName();
  element("listener").focus();
});
window.addEventListener("storage", () => {
  if (!state) return;
  refresh();
  showWho();
  showAnswers();
});

if (listenerOfTab()) showListener(listenerOfTab());
else askForName();

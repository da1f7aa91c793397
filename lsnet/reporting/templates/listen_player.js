// The player: one loop at a time, and a switch keeps the position.

const FADE_S = 0.01;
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

// Gives a Streamlit page `settled()`, which resolves once nothing that an action began is under way:
// no delayed update, upload, rerun, redraw or animation. It never guesses how long those take.
(() => {
  if (window.settled) return;
  const LONGEST_DEBOUNCE = 300; // ms; a longer timer is a timeout, or hides a hint
  const LONGEST_CHAIN = 3; // of timers that set timers; a longer one is a clock
  // From Streamlit's BackMsg.proto and ForwardMsg.proto.
  const RERUN_SCRIPT = 11, NEW_SESSION = 4, SCRIPT_FINISHED = 6, FINISHED_EARLY_FOR_RERUN = 2;

  const { setTimeout, clearTimeout, fetch } = window;
  const pending = new Set(); // timers and requests
  let run = "finished", changes = 0, chain = 0;
  const done = (work) => void (pending.delete(work) && changes++);

  window.setTimeout = (callback, delay = 0, ...values) => {
    if (typeof callback !== "function" || delay > LONGEST_DEBOUNCE) {
      return setTimeout(callback, delay, ...values);
    }
    const link = chain + 1;
    const timer = setTimeout(() => {
      done(timer);
      chain = link;
      try {
        callback(...values);
      } finally {
        chain = 0;
      }
    }, delay);
    if (link <= LONGEST_CHAIN) pending.add(timer);
    return timer;
  };
  window.clearTimeout = (timer) => (done(timer), clearTimeout(timer));

  window.fetch = (...request) => {
    const reply = fetch(...request);
    pending.add(reply);
    return reply.finally(() => done(reply));
  };
  const sendRequest = XMLHttpRequest.prototype.send;
  XMLHttpRequest.prototype.send = function (body) {
    pending.add(this);
    this.addEventListener("loadend", () => done(this));
    sendRequest.call(this, body);
  };

  // A protobuf message's fields by number: each one's value, or its length.
  function fields(data) {
    const bytes = new Uint8Array(data), found = {};
    let at = 0;
    const varint = () => {
      let value = 0;
      for (let scale = 1; ; scale *= 128) {
        value += (bytes[at] & 127) * scale;
        if (!(bytes[at++] & 128)) return value;
      }
    };
    while (at < bytes.length) {
      const tag = varint(), value = (found[tag >> 3] = varint());
      if ((tag & 7) === 2) at += value;
    }
    return found;
  }

  function receive({ data }) {
    const message = fields(data);
    if (NEW_SESSION in message) run = "running";
    const finished = (message[SCRIPT_FINISHED] ?? FINISHED_EARLY_FOR_RERUN) !== FINISHED_EARLY_FOR_RERUN;
    if (finished && run === "running") run = "finished";
    changes++;
  }
  const sendMessage = WebSocket.prototype.send;
  WebSocket.prototype.send = function (data) {
    this.addEventListener("message", receive);
    if (RERUN_SCRIPT in fields(data)) run = "requested";
    sendMessage.call(this, data);
  };

  const moves = (animation) =>
    animation.playState === "running" && animation.effect.getComputedTiming().endTime < Infinity;

  function busyWith() {
    const animations = document.getAnimations().filter(moves);
    for (const animation of animations) animation.finish(); // each frame is drawn by the CPU
    if (animations.length) return "an animation";
    if (run !== "finished") return `a rerun that is ${run}`;
    if (pending.size) return "a timer or a request";
    const app = document.querySelector("[data-testid=stApp]");
    if (app?.dataset.testScriptState !== "notRunning") return "the script";
    if (document.querySelector("[data-stale=true], [data-testid=stSkeleton]")) return "an element";
  }

  window.settled = async (timeout) => {
    const deadline = performance.now() + timeout, redraws = new MutationObserver(() => changes++);
    redraws.observe(document, { childList: true, characterData: true, subtree: true });
    try {
      // Two frames, since a component may measure itself in one and draw in the next.
      for (let calmFrames = 0; calmFrames < 2; ) {
        const before = changes;
        if (busyWith()) {
          calmFrames = 0;
          await new Promise((resume) => setTimeout(resume, 20));
        } else {
          await new Promise(requestAnimationFrame);
          await new Promise((resume) => scheduler.postTask(resume, { priority: "background" }));
          calmFrames = changes === before && !busyWith() ? calmFrames + 1 : 0;
        }
        if (performance.now() > deadline) {
          throw new Error(`The page is still busy with ${busyWith() ?? "redrawing"}.`);
        }
      }
    } finally {
      redraws.disconnect();
    }
  };
})();

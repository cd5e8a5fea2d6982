// Makes the Explorer follow a slider's thumb, from stops that the server worked out beforehand.
// It only previews. Streamlit still commits the value, and what the server then draws replaces this.
// It leans on the selectors below and on `window.Plotly`; without any of them it does nothing.

const CHART = ".st-key-chart_history .js-plotly-plot";
const RUNNING = "[data-testid=stApp]:not([data-test-script-state=notRunning])";
const TEXTS = {
  values: ".st-key-headlines [data-testid=stMetricValue]",
  changes: ".st-key-headlines [data-testid=stMetricDelta]",
  summary: ".st-key-summary [data-testid=stMarkdownContainer]",
  pinned: ".st-key-pinned > :nth-child(2) :is([data-testid=stCaptionContainer], [data-testid=stMarkdownContainer])",
};
const thumbOf = (name) => document.querySelector(`.st-key-${name} input[type=range]`);
const AT_ONCE = { mode: "immediate", transition: { duration: 0 }, frame: { duration: 0, redraw: false } };
const REST = 400; // ms without an action or a redraw, after which stops are asked for
const LONGEST_WAIT = 2000; // ms between two questions

function unpacked([low, step, text]) {
  const bytes = Uint8Array.from(atob(text), (char) => char.charCodeAt(0));
  return Float64Array.from(new Uint16Array(bytes.buffer), (count) => low + step * count);
}

function showTexts(stop) {
  for (const [name, selector] of Object.entries(TEXTS)) {
    document.querySelectorAll(selector).forEach((element, number) => {
      const text = stop?.[name][number];
      element.querySelector(":scope > .preview")?.remove();
      element.toggleAttribute("data-previewed", text !== undefined);
      if (text === undefined) return;
      const preview = document.createElement(name === "summary" || name === "pinned" ? "p" : "span");
      element.append(Object.assign(preview, { className: "preview", textContent: text }));
    });
  }
}

// An axis holds still under the thumb, and only widens where a curve would leave it.
function widened(axis, values) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const [low, high] = axis.type === "log" ? [least || most, most].map(Math.log10) : [least, most];
  const [from, to] = axis.range, margin = 0.1 * (to - from);
  if (low >= from && high <= to + 1e-9) return null;
  return [low < from ? low - margin : from, high > to + 1e-9 ? high + margin : to];
}

async function showCurves(chart, stop) {
  const traces = [], data = [], layout = {};
  chart.data.forEach((trace, number) => {
    if (!stop.curves[trace.meta]) return;
    const y = unpacked(stop.curves[trace.meta]), axis = { wealth: "yaxis", drawdown: "yaxis3" }[trace.meta];
    // Streamlit keeps the figure, and copies it through JSON for another theme or a later run.
    const served = trace.y.toJSON?.() ?? trace.y;
    y.toJSON = () => served;
    traces.push(number);
    data.push({ y });
    const range = axis && widened(chart.layout[axis], y);
    if (range) layout[`${axis}.range`] = range;
  });
  // Not `Plotly.update`, which forgets that an axis holds dates.
  if (Object.keys(layout).length) window.Plotly.relayout(chart, layout);
  return window.Plotly.animate(chart, { data, traces }, AT_ONCE);
}

class Follower {
  tables = new Map(); // each slider's stops, by its key
  drawn = null; // the stop on the chart, if the server did not draw it
  origin = null; // the stop that the server drew
  listening = new AbortController();
  thumbs = new MutationObserver(() => this.follow());
  charts = new MutationObserver(() => this.noticeChart());
  // A question carries every widget's value, so it waits until they have taken the server's.
  runs = new MutationObserver(() => this.askAtRest(this.wait));

  constructor(element) {
    this.element = element;
    this.thumbs.observe(document.body, { subtree: true, attributeFilter: ["aria-valuetext"] });
    this.charts.observe(document.body, { subtree: true, childList: true });
    this.runs.observe(document.body, { subtree: true, attributeFilter: ["data-test-script-state"] });
    const options = { capture: true, signal: this.listening.signal };
    for (const action of ["pointerdown", "pointerup", "pointercancel", "keydown"]) {
      addEventListener(action, () => {
        this.isHeld = action === "pointerdown";
        this.askAtRest(REST);
      }, options);
    }
  }

  update({ data, setTriggerValue }) {
    const isNews = JSON.stringify(data.sliders) !== JSON.stringify(this.sliders);
    Object.assign(this, { sliders: data.sliders, revision: data.revision, setTriggerValue });
    const known = new Map([...this.tables, ...Object.entries(data.ready)]);
    const keys = Object.values(this.sliders).map(({ key }) => key);
    this.tables = new Map([...known].filter(([key]) => keys.includes(key)));
    this.lacking = keys.filter((key) => !known.has(key));
    this.element.dataset.lacking = this.lacking.length; // for tests and benchmarks to wait on
    if (isNews) {
      this.origin = null; // it is the stop of settings that are no longer in effect
      this.askAtRest(REST);
    }
    this.noticeChart();
    this.follow();
  }

  askAtRest(wait) {
    clearTimeout(this.timer);
    this.wait = wait;
    this.timer = setTimeout(() => {
      if (!this.lacking.length || !window.Plotly?.animate) return;
      const isAtRest = !this.isHeld && !document.hidden && !document.querySelector(RUNNING);
      if (isAtRest) this.setTriggerValue("lacking", { keys: this.lacking, width: this.chart?.layout.width });
      this.askAtRest(isAtRest ? Math.min(1.5 * wait, LONGEST_WAIT) : wait);
    }, wait);
  }

  // Shows the stop under a thumb that is off its committed value, or else what is in effect.
  // Only the thumb in focus counts, since the server moves the others a moment before it tells us.
  follow() {
    const stopOf = ({ key }, label) => this.tables.get(key)?.[label];
    const thumb = document.activeElement, label = thumb?.getAttribute("aria-valuetext");
    const [, slider] = Object.entries(this.sliders).find(([name]) => thumbOf(name) === thumb) ?? [];
    const stop = slider && label !== slider.label ? stopOf(slider, label) : undefined;
    if (stop) this.slider = slider;
    if (stop && !this.drawn) this.origin = stopOf(this.slider, this.slider.label);
    const now = Object.values(this.sliders).find(({ key }) => key === this.slider?.key);
    this.wanted = stop ?? (this.drawn && ((now && stopOf(now, now.label)) ?? this.origin));
    showTexts(stop);
    this.draw();
  }

  // One drawing at a time, so that a quick thumb skips stops and never queues them.
  async draw() {
    const { chart, wanted: stop } = this;
    if (this.isDrawing || !stop || stop === this.drawn || !chart?.data || !window.Plotly) return;
    if (chart.layout.meta !== this.revision) return; // it came before its stops
    [this.isDrawing, this.drawn] = [true, stop];
    // A drawing never ends if the server's chart replaces its own, so the next frame ends the wait.
    showCurves(chart, stop).catch(() => {});
    await new Promise(requestAnimationFrame);
    this.isDrawing = false;
    this.draw();
  }

  // Streamlit draws each figure of the server's in a new element, without what was previewed.
  noticeChart() {
    const chart = document.querySelector(CHART);
    if (chart === this.chart || !chart?.on) return;
    [this.chart, this.drawn] = [chart, null];
    this.follow();
  }

  stop() {
    this.thumbs.disconnect();
    this.charts.disconnect();
    this.runs.disconnect();
    this.listening.abort();
    clearTimeout(this.timer);
    showTexts(null);
  }
}

const followers = new WeakMap();

export default function (component) {
  const element = component.parentElement;
  if (!followers.has(element)) followers.set(element, new Follower(element));
  followers.get(element).update(component);
  return () => {
    followers.get(element)?.stop();
    followers.delete(element);
  };
}

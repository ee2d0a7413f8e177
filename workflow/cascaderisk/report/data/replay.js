// One blackout, frame by frame.
"use strict";

const ISLAND_COLOURS = ["#0072b2", "#009e73", "#cc79a7", "#56b4e9"];
const chosenFrames = () => DATA.replays[byId("blackout").selectedIndex].frames;

// The map follows the outages so far, until the reader moves it.
let isFollowing = true;

async function drawFrame() {
  const frames = chosenFrames();
  const place = Number(byId("frame").value);
  const frame = frames[place];
  const soFar = frames.slice(0, place + 1);
  const open = new Set(soFar.flatMap((each) => each.opened));
  const island = new Map(soFar.flatMap((each) => each.apart));
  const kept = new Map(soFar.flatMap((each) => each.kept));
  const apart = ALL_BUSES.filter((row) => island.get(row));
  const served = (test) => ALL_BUSES.filter((row) => buses.load_mw[row] > 0 && test(kept.get(row) ?? 1));
  const size = LARGE ? 5 : 9;
  const colours = apart.map((row) => ISLAND_COLOURS[island.get(row) % ISLAND_COLOURS.length]);
  const low = busTrace(frame.low.map(([row]) => row), "below 0.93 pu", { color: "#0072b2", size: size + 3, symbol: "triangle-down" });
  const traces = [
    lineTrace(IN_SERVICE.filter((row) => !open.has(row)), "in service", { color: GREY, width: LARGE ? 0.8 : 1.5 }),
    busTrace(apart, "in an island", { color: colours, size: size + 3, symbol: "diamond-open" }),
    busTrace(served((share) => share > 0 && share < 1), "partly dark", { color: "#777", size: size - 1 }),
    busTrace(served((share) => share === 0), "dark", { color: "#000", size, symbol: "square" }),
    { ...low, hoverinfo: "text", text: frame.low.map(([row, pu]) => `${asText(busLabel(row))}<br>${pu} pu`) },
    lineTrace([...open], "open", { color: "#000", width: 1.5, dash: "dot" }),
    lineTrace(frame.overloaded, "overloaded", { color: "#e69f00", width: 4 }, "above"),
    lineTrace(frame.opened, "just opened", { color: "#9c2f00", width: 6, dash: "3px,2px" }, "above"),
    { ...shortTrace(frame.opened, { color: "#9c2f00", size: 11, symbol: "x" }) },
  ];
  const box = byId("replay");
  const involved = endsOf([...frame.opened, ...frame.overloaded, ...open]);
  await drawMap(box, traces, "");
  if (isFollowing) await zoomTo(box, involved);
  await drawMap(box, [...traces, labelTrace(box, involved, 14)], "");
}

function tellMoment(frames, place) {
  const frame = frames[place];
  const voltage = frame.lowest_pu === null ? "" : ` The lowest voltage is ${frame.lowest_pu} pu.`;
  const lost = frame.lost_mw.toLocaleString("en-US", { maximumFractionDigits: Math.abs(frame.lost_mw) < 10 ? 2 : 0 });
  byId("moment").dataset.lostMw = frame.lost_mw;
  byId("moment").textContent =
    `Step ${place + 1} of ${frames.length}, at ${frame.time_s.toFixed(1)} s: ${lost} MW of load is lost.${voltage}`;
  [...byId("story").children].forEach((item, row) => {
    item.classList.toggle("later", row > place);
    item.removeAttribute("aria-current");
    if (row !== place) return;
    item.setAttribute("aria-current", "step");
    byId("story").scrollTop = item.offsetTop - byId("story").clientHeight / 2;
  });
}

// Each drawing waits for the last, so that quick steps cannot leave an earlier frame on top.
let drawing = Promise.resolve();

function showFrame() {
  tellMoment(chosenFrames(), Number(byId("frame").value));
  drawing = drawing.then(drawFrame);
}

function stepTo(place) {
  byId("frame").value = place;
  showFrame();
}

function chooseBlackout() {
  const items = chosenFrames().map((frame, place) => {
    const item = document.createElement("li");
    item.textContent = `${frame.time_s.toFixed(1)} s: ${frame.events.join("\n")}`;
    item.addEventListener("click", () => stepTo(place));
    return item;
  });
  byId("story").replaceChildren(...items);
  byId("frame").max = items.length - 1;
  isFollowing = true;
  stepTo(0);
}

if (DATA.replays.length) {
  byId("blackout").addEventListener("change", chooseBlackout);
  byId("frame").addEventListener("input", showFrame);
  byId("back").addEventListener("click", () => stepTo(Number(byId("frame").value) - 1));
  byId("next").addEventListener("click", () => stepTo(Number(byId("frame").value) + 1));
  steer(byId("replay"), byId("stepping"));
  for (const kind of ["pointerdown", "keydown"]) {
    for (const part of [byId("replay"), ...byId("stepping").querySelectorAll("[data-zoom]")]) {
      part.addEventListener(kind, (event) => (isFollowing &&= event.key === "Tab"), { capture: true });
    }
  }
  chooseBlackout();
}

// One blackout, frame by frame.
"use strict";

const ISLAND_COLOURS = ["#0072b2", "#009e73", "#cc79a7", "#56b4e9"];
const byId = (id) => document.getElementById(id);
const chosenFrames = () => DATA.replays[byId("blackout").selectedIndex].frames;

function showFrame() {
  const frames = chosenFrames();
  const place = Number(byId("frame").value);
  const frame = frames[place];
  const open = new Set(frames.slice(0, place + 1).flatMap((each) => each.opened));
  const island = buses.number.map(() => 0);
  for (const each of frames.slice(0, place + 1)) for (const [row, number] of each.islands) island[row] = number;
  const sizes = island.reduce((counts, number) => ((counts[number] += 1), counts), frame.kept.map(() => 0));
  const largest = sizes.indexOf(Math.max(...sizes));
  const rows = island.map((_, row) => row);
  const apart = rows.filter((row) => island[row] !== largest);
  const served = (test) => rows.filter((row) => buses.load_mw[row] > 0 && test(frame.kept[island[row]]));
  const size = LARGE ? 4 : 9;
  const colours = apart.map((row) => ISLAND_COLOURS[island[row] % ISLAND_COLOURS.length]);
  drawMap(byId("replay"), [
    lineTrace(IN_SERVICE.filter((row) => !open.has(row)), "in service", { color: GREY, width: LARGE ? 0.6 : 1.5 }),
    busTrace(apart, "in an island", { color: colours, size: size + 3, symbol: "diamond-open" }),
    busTrace(served((kept) => kept > 0.001 && kept < 1), "partly dark", { color: "#777", size: size - 1 }),
    busTrace(served((kept) => kept <= 0.001), "dark", { color: "#000", size, symbol: "square" }),
    lineTrace([...open], "open", { color: "#000", width: 1.5, dash: "dot" }),
    lineTrace(frame.overloaded, "overloaded", { color: "#e69f00", width: 4 }, "above"),
    lineTrace(frame.opened, "just opened", { color: "#9c2f00", width: 6, dash: "3px,2px" }, "above"),
  ], "");
  byId("moment").dataset.lostMw = frame.lost_mw;
  byId("moment").textContent =
    `Step ${place + 1} of ${frames.length}, at ${frame.time_s.toFixed(1)} s: ${frame.lost_mw.toFixed(2)} MW of load is lost.`;
  [...byId("story").children].forEach((item, row) => {
    item.classList.toggle("later", row > place);
    item.removeAttribute("aria-current");
    if (row !== place) return;
    item.setAttribute("aria-current", "step");
    byId("story").scrollTop = item.offsetTop - byId("story").clientHeight / 2;
  });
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
  stepTo(0);
}

if (DATA.replays.length) {
  byId("blackout").addEventListener("change", chooseBlackout);
  byId("frame").addEventListener("input", showFrame);
  byId("back").addEventListener("click", () => stepTo(Number(byId("frame").value) - 1));
  byId("next").addEventListener("click", () => stepTo(Number(byId("frame").value) + 1));
  steer(byId("replay"), byId("stepping"));
  chooseBlackout();
}

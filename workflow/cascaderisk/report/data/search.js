// Finding a bus or a branch on the map: by name, by number, or a branch by its buses, as in 303-324 or 303-324-2.
"use strict";

function branchesBetween(start, end, circuit) {
  const ends = (row) => [branches.from[row], branches.to[row]].map((bus) => buses.number[bus]);
  const rows = ALL_BRANCHES.filter((row) => [`${start},${end}`, `${end},${start}`].includes(String(ends(row))));
  return rows.filter((row, place) => !circuit || circuit === (branches.circuit[row].toLowerCase() || String(place + 1)));
}

function matches(wanted) {
  const [, kind, number] = wanted.match(/^(bus|b|branch)? *(\d+)$/) ?? [];
  if (number) {
    return {
      buses: ALL_BUSES.filter((row) => kind !== "branch" && buses.number[row] === Number(number)),
      branches: ALL_BRANCHES.filter((row) => !["bus", "b"].includes(kind) && row + 1 === Number(number)),
    };
  }
  const [, start, end, circuit] = wanted.match(/^(\d+) *[-–] *(\d+)(?: *[-–] *(\S+))?$/) ?? [];
  const between = start ? branchesBetween(start, end, circuit) : [];
  if (between.length) return { buses: [], branches: between };
  const named = (name) => wanted && name?.toLowerCase().includes(wanted);
  return { buses: ALL_BUSES.filter((row) => named(buses.name[row])), branches: ALL_BRANCHES.filter((row) => named(branches.name[row])) };
}

async function find(event) {
  event.preventDefault();
  marked = matches(byId("wanted").value.trim().toLowerCase());
  const labels = [...marked.buses.map(busLabel), ...marked.branches.map(branchLabel)];
  const more = labels.length > 4 ? `, and ${labels.length - 4} more` : "";
  byId("found").textContent = labels.length ? `Found ${labels.slice(0, 4).join("; ")}${more}.` : "Nothing has that name or number.";
  await colourMap();
  await zoomTo(byId("map"), [...marked.buses, ...endsOf(marked.branches)]);
}

byId("search").addEventListener("submit", find);

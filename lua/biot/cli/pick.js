"use strict";
const $ = (id) => document.getElementById(id);
const facts = JSON.parse($("facts").textContent);
const picture = new Image();
const earlier = [];
// The last polygon is the one being drawn.
let state = { markers: facts.markers.map((place) => ({ place })), current: 0, polygons: [[]] };
let unsaved = false;

function add(parent, name, attributes = {}, words = "") {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = words;
  return parent.appendChild(element);
}

function change(action) {
  earlier.push(JSON.stringify(state));
  action();
  unsaved = true;
  show();
}

function offer(id, suffix, titles, rows) {
  $(id).download = `${facts.name}_${suffix}.csv`;
  $(id).href = "data:text/csv," + encodeURIComponent([titles, ...rows].join("\n") + "\n");
  if (rows.length === 0) $(id).removeAttribute("href");
}

function offerFiles() {
  const number = (words) => (words.trim() === "" ? NaN : Number(words.replace(",", ".")));
  const rows = state.markers.map((marker) => marker.pixel && [...marker.pixel, ...marker.place.map(number)]);
  const lacking = rows.findIndex((row) => row && !row.every(Number.isFinite));
  $("problem").textContent = lacking < 0 ? "" : `Marker ${lacking + 1} needs its x, y and z.`;
  offer("save-markers", "markers", "u,v,x [mm],y [mm],z [mm]", lacking < 0 ? rows.filter(Boolean) : []);
  const closed = state.polygons.filter((corners) => corners.length > 2);
  offer("save-mask", "mask", "polygon,u,v", closed.flatMap((corners, index) => corners.map((at) => [index + 1, ...at])));
}

function showRows() {
  $("rows").replaceChildren();
  state.markers.forEach((marker, index) => {
    const row = add($("rows"), "tr", { class: index === state.current ? "current" : "" });
    add(add(row, "td"), "button", { title: "Pick this one next" }, index + 1).onclick = () =>
      change(() => (state.current = index));
    marker.place.forEach((value, axis) => {
      const field = add(add(row, "td"), "input", { value, "aria-label": `${"xyz"[axis]} of marker ${index + 1}` });
      field.oninput = () => {
        marker.place[axis] = field.value;
        offerFiles();
      };
    });
    for (const axis of [0, 1]) add(row, "td", {}, marker.pixel?.[axis].toFixed(1) ?? "");
  });
}

function showFrame() {
  const zoom = 2 ** $("zoom").value;
  $("frame").setAttribute("width", picture.width * zoom);
  $("frame").setAttribute("height", picture.height * zoom);
  $("marks").replaceChildren();
  state.polygons.forEach((corners, index) => {
    const open = index === state.polygons.length - 1;
    add($("marks"), open ? "polyline" : "polygon", { points: corners.join(" ") });
    if (open) for (const [cx, cy] of corners) add($("marks"), "circle", { cx, cy, r: 2 / zoom });
  });
  state.markers.forEach(({ pixel }, index) => {
    if (!pixel) return;
    add($("marks"), "circle", { cx: pixel[0], cy: pixel[1], r: 7 / zoom });
    add($("marks"), "text", { x: pixel[0] + 9 / zoom, y: pixel[1] - 6 / zoom, "font-size": 13 / zoom }, index + 1);
  });
}

function show() {
  const masking = $("mask").checked;
  $("next").textContent = masking ? "Close the polygon" : "Skip this marker";
  $("hint").textContent = masking
    ? "Click the corners of an area to leave out, then close it."
    : `Click the centre of marker ${state.current + 1}, or skip it if it is hidden. Its number picks a marker again.`;
  $("undo").disabled = earlier.length === 0;
  showFrame();
  showRows();
  offerFiles();
}

// The picture starts at 0.5, so that the centre of its first pixel is (1, 1).
$("frame").onclick = (event) => {
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform($("frame").getScreenCTM().inverse());
  const pixel = [at.x, at.y].map((value) => Math.round(value * 100) / 100);
  change(() => {
    if ($("mask").checked) return state.polygons.at(-1).push(pixel);
    state.markers[state.current] ??= { place: ["", "", "0"] };
    state.markers[state.current++].pixel = pixel;
  });
};

$("next").onclick = () =>
  change(() => {
    if ($("mask").checked && state.polygons.at(-1).length > 2) state.polygons.push([]);
    if (!$("mask").checked && state.current < state.markers.length) delete state.markers[state.current++].pixel;
  });

$("undo").onclick = () => {
  state = JSON.parse(earlier.pop());
  show();
};

$("zoom").oninput = showFrame;
$("mark").onchange = $("mask").onchange = show;
$("save-markers").onclick = $("save-mask").onclick = () => {
  unsaved = false;
};
window.onbeforeunload = (event) => (unsaved ? event.preventDefault() : undefined);

picture.onload = () => {
  document.title = $("name").textContent = facts.name;
  $("frame").setAttribute("viewBox", `0.5 0.5 ${picture.width} ${picture.height}`);
  for (const key of ["width", "height"]) $("picture").setAttribute(key, picture[key]);
  $("picture").setAttribute("href", facts.picture);
  $("zoom").value = Math.floor(4 * Math.log2(document.querySelector("main").clientWidth / picture.width)) / 4;
  show();
};
picture.src = facts.picture;

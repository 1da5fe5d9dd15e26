// Draws the frames that page.py has laid out, and moves between them. Every position and every word
// comes with the data. Names are only ever set as text.
"use strict";

const scene = JSON.parse(document.getElementById("scene").textContent);
const LAST = scene.ends.length - 1;

// These follow `Look` in frames.py and `Ends` in moments.py.
const LOOKS = ["waiting", "applying", "seated", "reserved", "turned-away"];
const MOVE = 0;
const SEASON = 2;
const MILLISECONDS_PER_LEAP = 1500; // when playing by stage or by season

// The frames

/** A game at a moment: the start of its season, with every change since then. */
function frameAt(game, moment) {
  const frame = { dots: [], rows: [] };
  const start = scene.seasons.indexOf(scene.seasons[moment]);
  for (const { dots = [], rows = {}, ...rest } of game.changes.slice(start, moment + 1)) {
    Object.assign(frame, rest);
    for (let at = 0; at < dots.length; at += 4) {
      const [index, across, down, look] = dots.slice(at, at + 4);
      frame.dots[index] = { across, down, look };
    }
    for (const [index, fields] of Object.entries(rows)) {
      frame.rows[index] = { ...frame.rows[index], ...fields };
    }
  }
  return frame;
}

// Drawing

function add(parent, className, tag = "div") {
  const element = parent.appendChild(document.createElement(tag));
  element.className = className;
  return element;
}

function percent(part) {
  return `${100 * part}%`;
}

/** Gives a path the shape of a look: a disc, a ring, a square or a cross. */
function shape(path, look, radius) {
  const [r, arm] = [radius, 0.75 * radius];
  const outlines = {
    reserved: `M${-r} ${-r}H${r}V${r}H${-r}Z`,
    "turned-away": `M${-arm} ${-arm}L${arm} ${arm}M${-arm} ${arm}L${arm} ${-arm}`,
  };
  const circle = `M${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0Z`;
  path.setAttribute("d", outlines[LOOKS[look]] ?? circle);
  path.setAttribute("stroke-width", Math.max(r / 3, 0.9));
  path.classList.remove(...LOOKS);
  path.classList.add(LOOKS[look]);
}

/** One group's strip of a row, with its cutoffs, its count and its gauge. */
class Lane {
  constructor(row, height, colour) {
    this.element = add(row, "lane");
    this.element.style.height = `${height}px`;
    const track = add(this.element, "track");
    this.earlier = add(track, "earlier dotted");
    this.cutoff = add(track, "cutoff");
    this.number = add(this.cutoff, "", "span");
    this.count = add(this.element, "count");
    this.gauge = add(this.element, "gauge");
    this.bar = add(this.gauge, "bar");
    this.bar.style.color = colour;
    this.reading = add(this.gauge, "reading");
  }

  draw(row, index) {
    this.count.textContent = row.counts[index] ?? "";
    this.reading.textContent = row.readings[index] ?? "";
    const [from, to] = row.bars[index] ?? [0, 0];
    this.gauge.classList.toggle("has-bar", Boolean(row.bars[index]));
    this.bar.style.left = percent(Math.min(from, to));
    this.bar.style.width = percent(Math.abs(to - from));

    // Until it is known, a cutoff hides at the earlier one, and so is seen to move from there.
    const earlier = row.earlier_cutoffs[index] ?? null;
    const [across, number] = row.cutoffs[index] ?? [earlier, null];
    this.earlier.classList.toggle("absent", earlier === null);
    this.earlier.style.left = earlier === null ? "" : percent(earlier);
    this.cutoff.classList.toggle("absent", number === null);
    this.cutoff.classList.toggle("at-left", across < 0.15);
    this.cutoff.style.left = across === null ? "" : percent(across);
    this.number.textContent = number;
  }
}

class Row {
  constructor(field, band) {
    this.element = add(field, "row");
    this.element.style.top = `${band.top - scene.heading}px`;
    const heading = add(this.element, "row-heading");
    heading.style.height = `${scene.heading}px`;
    const title = add(heading, "row-title");
    this.name = add(title, "name");
    this.note = add(title, "note");
    this.gaugeName = add(heading, "gauge-name");
    this.lanes = scene.colours.map((colour) => new Lane(this.element, band.lane_height, colour));
  }

  draw(row, picked) {
    this.element.classList.toggle("active", row.is_active);
    this.name.textContent = this.name.title = row.name;
    this.note.textContent = row.note;
    this.gaugeName.textContent = row.gauge;
    this.lanes.forEach((lane, index) => {
      lane.draw(row, index);
      lane.element.classList.toggle("faded", picked !== null && picked !== index);
    });
  }
}

/** One game's part of the page. */
class Panel {
  constructor(element, game) {
    this.element = element;
    this.game = game;
    element.style.setProperty("--counts", `${scene.countsWidth}px`);
    const field = element.querySelector(".field");
    field.style.height = `${scene.height}px`;
    this.rows = scene.bands.map((band) => new Row(field, band));
    this.canvas = field.appendChild(element.querySelector(".dots")); // last, so that it is on top
    this.drawn = []; // what each dot last looked like
    for (const [across, number] of scene.ticks) {
      const tick = add(element.querySelector(".axis"), "tick", "span");
      tick.style.left = percent(across);
      tick.textContent = number;
    }
    const longest = element.querySelector(".longest");
    add(longest, "", "strong").textContent = `${game.longestHeading}. `;
    longest.append(game.longestCaption);
  }

  draw(moment, picked, isPlaying) {
    const frame = frameAt(this.game, moment);
    // A screen reader could not keep up with a game that is playing.
    this.element.querySelector(".now").setAttribute("aria-live", isPlaying ? "off" : "polite");
    this.element.querySelector(".heading").textContent = `${frame.heading}.`;
    this.element.querySelector(".caption").textContent = frame.caption;
    this.rows.forEach((row, index) => row.draw(frame.rows[index], picked));
    this.drawDots(frame, picked);
    return frame.heading;
  }

  drawDots(frame, picked) {
    // Each year has other applicants, who must not seem to be last year's moving back.
    const cohort = scene.hasNewApplicants ? frame.lanes : "the same";
    if (cohort !== this.cohort) {
      this.cohort = cohort;
      this.drawn = [];
      const newPath = () => document.createElementNS(this.canvas.namespaceURI, "path");
      this.canvas.replaceChildren(...frame.dots.map(newPath));
    }
    const paths = [...this.canvas.children];
    frame.dots.forEach(({ across, down, look }, index) => {
      const isFaded = picked !== null && picked !== frame.lanes[index];
      const state = [across, down, look, isFaded].join();
      if (state === this.drawn[index]) return;
      this.drawn[index] = state;
      const path = paths[index];
      shape(path, look, scene.radius);
      path.classList.toggle("faded", isFaded);
      path.style.color = scene.colours[frame.lanes[index]];
      path.style.transform = `translate(${percent(across / scene.width)}, ${down}px)`;
    });
  }
}

// Playing

const control = (id) => document.getElementById(id);
const panels = [...document.querySelectorAll(".game")].map(
  (element, index) => new Panel(element, scene.games[index]),
);
const groupButtons = [...document.querySelectorAll(".group")];
let moment = 0;
let picked = null; // the lane that is highlighted
let timer = null; // set while it plays

function draw() {
  const headings = panels.map((panel) => panel.draw(moment, picked, timer !== null));
  control("play").textContent = timer === null ? "Play" : "Pause";
  control("season").value = scene.seasons[moment];
  control("scrubber").value = moment;
  control("scrubber").setAttribute("aria-valuetext", headings[0]);
  groupButtons.forEach((button, lane) => button.setAttribute("aria-pressed", lane === picked));
}

function chosenStride() {
  return Number(control("stride").value);
}

/** The nearest moment in this direction that ends a move, a stage or a season. */
function neighbour(direction, stride) {
  let next = moment + direction;
  while (next > 0 && next < LAST && scene.ends[next] < stride) next += direction;
  return Math.max(0, Math.min(next, LAST));
}

/** Whatever the reader does by hand also pauses the game. */
function goTo(next) {
  clearTimeout(timer);
  timer = null;
  moment = next;
  draw();
}

function playOn() {
  const stride = chosenStride();
  const next = neighbour(1, stride);
  if (next === LAST) {
    goTo(LAST);
    return;
  }
  moment = next;
  timer = setTimeout(playOn, stride === MOVE ? scene.milliseconds[moment] : MILLISECONDS_PER_LEAP);
  draw();
}

function playOrPause() {
  if (timer !== null) {
    goTo(moment);
  } else if (moment === LAST) {
    moment = 0;
    timer = setTimeout(playOn, scene.milliseconds[0]);
    draw();
  } else {
    playOn();
  }
}

const KEYS = {
  " ": playOrPause,
  ArrowLeft: () => goTo(neighbour(-1, chosenStride())),
  ArrowRight: () => goTo(neighbour(1, chosenStride())),
  PageUp: () => goTo(neighbour(-1, SEASON)),
  PageDown: () => goTo(neighbour(1, SEASON)),
  Home: () => goTo(0),
  End: () => goTo(LAST),
};

document.addEventListener("keydown", (event) => {
  const hasOwnUse = event.target.matches(event.key === " " ? "button, select" : "select");
  const isShortcut = event.altKey || event.ctrlKey || event.metaKey;
  if (!KEYS[event.key] || hasOwnUse || isShortcut) return;
  event.preventDefault();
  KEYS[event.key]();
});
control("play").addEventListener("click", playOrPause);
control("back").addEventListener("click", KEYS.ArrowLeft);
control("forward").addEventListener("click", KEYS.ArrowRight);
control("scrubber").addEventListener("input", (event) => goTo(Number(event.target.value)));
control("season").addEventListener("change", (event) => {
  const season = Number(event.target.value);
  goTo(chosenStride() === SEASON ? scene.seasons.lastIndexOf(season) : scene.seasons.indexOf(season));
});
groupButtons.forEach((button, lane) => {
  button.querySelector(".swatch").style.color = scene.colours[lane];
  button.addEventListener("click", () => {
    picked = picked === lane ? null : lane;
    draw();
  });
});
for (const path of document.querySelectorAll("[data-key]")) shape(path, path.dataset.key, 5);
draw();

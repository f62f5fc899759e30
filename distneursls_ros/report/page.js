// Plays what playback.py gives.
const motion = JSON.parse(document.getElementById("motion").textContent);
const button = document.querySelector(".play");
const slider = document.querySelector(".controls input");
const speed = document.querySelector(".controls select");
const clock = document.querySelector(".controls output");
const plots = document.getElementById("plots");
const last = motion.time.length - 1;
const SYMBOLS = { gap: "▼", contact: "✕" };
// At the speed that is chosen at first, a run plays within this time, in s.
const PLAYING_TIME = 25;
// The robots of a mark keep their ring for this long, in s.
const MARKED = 0.5;
let request = null;

const valueAt = (changes, time) => changes.findLast(([since]) => since <= time)?.[1];

// What is left of a route that was kept a moment ago.
function ahead(route, place) {
  if (!(route?.length > 1)) return [];
  const distances = route.slice(0, -1).map((each) => distance(each, place));
  return [place, ...route.slice(distances.indexOf(Math.min(...distances)) + 1)];
}

function caption(status, i, time) {
  const isWeak = time >= (motion.weakSince[i] ?? Infinity);
  const word = motion.words.find(([bit]) => status & bit)?.[1] ?? (isWeak && motion.weakWord);
  return [motion.names[i], word].filter(Boolean).join(": ");
}

function show(frame) {
  const time = motion.time[frame];
  const past = motion.position.slice(0, frame + 1);
  const position = motion.position[frame];
  const ways = valueAt(motion.routes, time);
  const isRecent = (mark) => mark.frame <= frame && time - motion.time[mark.frame] <= MARKED;
  draw({
    view: motion.view,
    position,
    heading: motion.heading[frame],
    goal: motion.goal[frame],
    goalHeading: motion.goalHeading[frame],
    filtered: motion.status[frame].map((status) => (status & motion.filterBit) > 0),
    marked: motion.marks.filter(isRecent).flatMap((mark) => mark.vehicles),
    captions: motion.names.map((_, i) => caption(motion.status[frame][i], i, time)),
    trails: position.map((_, i) => past.map((fleet) => fleet[i])),
    routes: position.map((place, i) => ahead(ways?.[i], place)),
    unlisted: motion.unlisted[frame],
    arrows: valueAt(motion.arrows, time) ?? [],
    seen: valueAt(motion.seen, time) ?? [],
    movers: motion.movers[frame],
  });
  slider.value = frame;
  clock.value = `${time.toFixed(1)} s`;
  const share = (time - motion.time[0]) / (motion.plotted - motion.time[0] || 1);
  plots.style.setProperty("--now", Math.min(share, 1));
}

function pause() {
  cancelAnimationFrame(request);
  request = null;
  button.textContent = "Play";
}

function play() {
  let frame = Number(slider.value) % last || 0;
  let played = motion.played[frame];
  let before = performance.now();
  const advance = (now) => {
    played += (Number(speed.value) * (now - before)) / 1000;
    before = now;
    while (frame < last && motion.played[frame + 1] <= played) frame++;
    show(frame);
    if (frame < last) request = requestAnimationFrame(advance);
    else pause();
  };
  button.textContent = "Pause";
  request = requestAnimationFrame(advance);
}

function jump(frame) {
  pause();
  show(frame);
}

// Marks of one kind and one moment share a button.
function addMark({ frame, kind, symbol, text }) {
  const marks = document.querySelector(".marks");
  const twin = marks.querySelector(`.${kind}[data-frame="${frame}"]`);
  const mark = twin ?? marks.appendChild(document.createElement("button"));
  mark.className = kind;
  mark.dataset.frame = frame;
  mark.textContent = symbol ?? SYMBOLS[kind];
  mark.title = twin ? `${twin.title}; ${text}` : `${motion.time[frame].toFixed(1)} s: ${text}`;
  mark.setAttribute("aria-label", mark.title);
  mark.style.left = `${(100 * frame) / (last || 1)}%`;
  mark.onclick = () => jump(frame);
}

motion.marks.forEach(addMark);
for (const moment of document.querySelectorAll(".moments button")) {
  moment.addEventListener("click", () => {
    jump(motion.time.findLastIndex((time) => time <= Number(moment.dataset.time) + 1e-3));
    stage.scrollIntoView({ block: "center" });
  });
}
const speeds = [...speed.options].map((option) => Number(option.value));
const isQuickEnough = (each) => each >= 1 && motion.played[last] / each <= PLAYING_TIME;
speed.value = speeds.find(isQuickEnough) ?? speeds.at(-1);
slider.max = last;
slider.addEventListener("input", () => jump(Number(slider.value)));
button.addEventListener("click", () => (request === null ? play() : pause()));
show(0);
if (!matchMedia("(prefers-reduced-motion: reduce)").matches) play();

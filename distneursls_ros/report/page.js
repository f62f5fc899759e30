"use strict";
const motion = JSON.parse(document.getElementById("motion").textContent);
const [button, slider, clock] = document.querySelector(".controls").children;
const [vehicles, goals, trails, links, unlisted] = ["vehicle", "goal", "trail", "link", "unlisted"].map((kind) =>
  document.querySelectorAll(`svg .${kind}`),
);
const last = motion.time.length - 1;
const point = ([x, y]) => `${x},${-y}`;
let request = null;

function show(frame) {
  const position = motion.position[frame];
  vehicles.forEach((vehicle, i) => {
    vehicle.setAttribute("transform", `translate(${point(position[i])})`);
    goals[i].setAttribute("transform", `translate(${point(motion.goal[frame][i])})`);
    trails[i].setAttribute("points", motion.position.slice(0, frame + 1).map((fleet) => point(fleet[i])).join(" "));
  });
  motion.links.forEach((ends, k) =>
    ends.forEach((i, end) => {
      links[k].setAttribute(`x${end + 1}`, position[i][0]);
      links[k].setAttribute(`y${end + 1}`, -position[i][1]);
    }),
  );
  unlisted.forEach((shape, k) => {
    const [x, y, isThere] = motion.unlisted[k][frame];
    shape.setAttribute("transform", `translate(${point([x, y])})`);
    shape.setAttribute("opacity", isThere);
  });
  slider.value = frame;
  clock.value = `${motion.time[frame].toFixed(1)} s`;
}

function pause() {
  cancelAnimationFrame(request);
  request = null;
  button.textContent = "Play";
}

function play() {
  let frame = Number(slider.value) % last || 0;
  const speed = Math.max(1, motion.time[last] / 15); // A long run plays in 15 s.
  const began = performance.now() - (1000 * motion.time[frame]) / speed;
  const advance = (now) => {
    while (frame < last && motion.time[frame + 1] <= ((now - began) * speed) / 1000) frame++;
    show(frame);
    if (frame < last) request = requestAnimationFrame(advance);
    else pause();
  };
  button.textContent = "Pause";
  request = requestAnimationFrame(advance);
}

slider.max = last;
slider.addEventListener("input", () => {
  pause();
  show(Number(slider.value));
});
button.addEventListener("click", () => (request === null ? play() : pause()));
show(0);
if (!matchMedia("(prefers-reduced-motion: reduce)").matches) play();

const motion = JSON.parse(document.getElementById("motion").textContent);
const button = document.querySelector(".controls button");
const slider = document.querySelector(".controls input");
const clock = document.querySelector(".controls output");
const last = motion.time.length - 1;
let request = null;

function show(frame) {
  const past = motion.position.slice(0, frame + 1);
  draw({
    position: motion.position[frame],
    heading: motion.heading[frame],
    goal: motion.goal[frame],
    goalHeading: motion.goalHeading[frame],
    trails: past[0].map((_, i) => past.map((fleet) => fleet[i])),
    unlisted: motion.unlisted[frame],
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
  // A long run plays in 15 s, and skips its still end.
  const speed = Math.max(1, motion.settled / 15);
  const began = performance.now() - (1000 * motion.time[frame]) / speed;
  const advance = (now) => {
    while (frame < last && motion.time[frame + 1] <= ((now - began) * speed) / 1000) frame++;
    if (motion.time[frame] >= motion.settled) frame = last;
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

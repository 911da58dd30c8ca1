// The mouse and the fingers on the map. The wheel and one finger are left to scroll the page.

function listenTo(map) {
  const { svg } = map;
  const pixelOf = ({ clientX, clientY }) => {
    const { left, top } = svg.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  };

  let dragged = null;
  svg.addEventListener("pointerdown", (event) => {
    if (event.pointerType !== "mouse" || event.button) return;
    dragged = pixelOf(event);
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    if (dragged) map.move(dragged, (dragged = pixelOf(event)));
  });
  for (const end of ["pointerup", "pointercancel"]) svg.addEventListener(end, () => (dragged = null));
  svg.addEventListener("dblclick", (event) => map.move(pixelOf(event), pixelOf(event), 2));

  // A pinch on a touchpad comes as the wheel with Ctrl.
  const onWheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    map.move(pixelOf(event), pixelOf(event), 2 ** (-Math.max(Math.min(event.deltaY, 30), -30) / 60));
  };
  svg.addEventListener("wheel", onWheel, { passive: false });

  let pinch = null;
  const onTouch = (event) => {
    const before = pinch;
    pinch = null;
    if (event.touches.length !== 2) return;
    if (event.cancelable) event.preventDefault();
    const [a, b] = [...event.touches].map(pixelOf);
    pinch = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, gap: Math.hypot(a.x - b.x, a.y - b.y) || 1 };
    if (before) map.move(before, pinch, pinch.gap / before.gap);
  };
  for (const name of ["touchstart", "touchmove", "touchend", "touchcancel"]) {
    svg.addEventListener(name, onTouch, { passive: false });
  }
  return pixelOf;
}

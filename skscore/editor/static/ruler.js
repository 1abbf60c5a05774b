// A numeric feature in fine slices. A click splits there, and a cut can be dragged.
// Python offers the stops; this only finds the one nearest to the pointer.

function nearestStop(stops, track, event) {
  const box = track.getBoundingClientRect();
  const place = (event.clientX - box.left) / box.width;
  const distance = (stop) => Math.abs(stop.place - place);
  return stops.reduce((best, stop) => (distance(stop) < distance(best) ? stop : best), stops[0]);
}

function placeAt(element, stop) {
  element.style.left = percent(stop.place);
  element.firstChild.textContent = stop.text;
}

function cutHandle({ cuts, stops }, k, track, send) {
  const cut = cuts[k];
  const [low, high] = [cuts[k - 1]?.place ?? 0, cuts[k + 1]?.place ?? 1];
  const free = stops.filter((stop) => low < stop.place && stop.place < high);
  const moveTo = (stop) => stop && stop.text !== cut.text && send("move_cut", { cut: k, at: stop.text });
  let dragged = null;
  const handle = html(
    "div",
    {
      class: "cut",
      role: "slider",
      tabindex: 0,
      title: `${cut.text}. Drag, or use the arrow keys. Delete merges the two bins.`,
      "data-key": `cut ${k}`,
      "aria-label": `Cut ${k + 1}`,
      "aria-valuenow": cut.text,
      onclick: (event) => event.stopPropagation(),
      onpointerdown: (event) => handle.setPointerCapture(event.pointerId),
      onpointermove: (event) => {
        if (!handle.hasPointerCapture(event.pointerId) || !free.length) return;
        dragged = nearestStop(free, track, event);
        placeAt(handle, dragged);
      },
      onpointerup: () => moveTo(dragged),
      onkeydown: (event) => {
        if (event.key === "ArrowLeft") moveTo(free.findLast((stop) => stop.place < cut.place));
        else if (event.key === "ArrowRight") moveTo(free.find((stop) => stop.place > cut.place));
        else if (["Delete", "Backspace"].includes(event.key)) send("merge", { bins: [k, k + 1] });
        else return;
        event.preventDefault();
      },
    },
    html("span"),
  );
  placeAt(handle, cut);
  return handle;
}

function ruler(feature, send) {
  const { heights, stops, cuts } = feature.ruler;
  if (!stops.length) return null;
  const preview = html("div", { class: "preview", hidden: true }, html("span"));
  const track = html(
    "div",
    {
      class: "track",
      onclick: (event) => send("split", { at: nearestStop(stops, track, event).text }),
      onpointerleave: () => (preview.hidden = true),
      onpointermove: (event) => {
        preview.hidden = Boolean(event.target.closest(".cut"));
        placeAt(preview, nearestStop(stops, track, event));
      },
    },
    heights.map((height) => html("div", { class: "slice", style: { height: percent(height) } })),
    preview,
  );
  track.append(...cuts.map((_, k) => cutHandle(feature.ruler, k, track, send)));
  const help = "The bad rate in fine slices. Click to split, or drag a cut.";
  return html("div", { class: "ruler", title: help }, html("div", { class: "axis" }, "Split or drag"), track);
}

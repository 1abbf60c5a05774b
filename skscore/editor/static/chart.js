// The chart of a feature: a column for each bin, through panels of WOE, bad rate and share.

const PANEL_HEIGHT = 78;

// A function from a value to its height in a panel, with room above for a label.
function heightScale(rows, figure) {
  const values = rows.flatMap((row) => [row.training[figure].value, row.test?.[figure].value]);
  const least = figure === "woe" ? [-0.25, 0.25] : [0]; // so that a slight WOE looks slight
  const known = [...least, ...values.filter((value) => value != null)];
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const floor = PANEL_HEIGHT - (figure === "share" ? 0 : 10);
  return (value) => floor - ((value - low) / (high - low || 1)) * (floor - 19);
}

function bars(rows, y) {
  return rows.flatMap((row, k) =>
    ["training", "test"].map((sample, side) => {
      const share = row[sample]?.share;
      if (share?.value == null) return null;
      const width = row.test ? 0.3 : 0.6;
      const box = {
        x: percent((k + 0.2 + side * width) / rows.length),
        width: percent(width / rows.length),
        y: y(share.value),
        height: y(0) - y(share.value),
      };
      return svg("rect", { class: sample, ...box }, svg("title", {}, `${sample}: ${share.text}`));
    }),
  );
}

function dots(feature, figure, sample, y) {
  const x = (k) => percent((k + 0.5) / feature.rows.length);
  const figures = feature.rows.map((row) => row[sample]?.[figure]);
  return figures.flatMap((here, k) => {
    if (here?.value == null) return [];
    const next = figures[k + 1]?.value;
    const isJoined = feature.is_ordered && k + 1 < feature.n_ordinary && next != null;
    const ends = isJoined && { x1: x(k), y1: y(here.value), x2: x(k + 1), y2: y(next) };
    const dot = { class: sample, cx: x(k), cy: y(here.value), r: 3.5 };
    return [
      ends && svg("line", { class: sample, ...ends }),
      svg("circle", dot, svg("title", {}, `${sample}: ${here.text}`)),
    ];
  });
}

function panel(feature, figure, title) {
  const { rows } = feature;
  const y = heightScale(rows, figure);
  const labels = rows.map((row, k) => {
    const { value, text } = row.training[figure];
    if (value == null) return null;
    // The label is the training sample's, so it keeps to the side away from the test's dot.
    const [own, other] = [y(value), y(row.test?.[figure].value ?? value)];
    const hasRoomBelow = own + 18 <= PANEL_HEIGHT;
    const isBelow = figure !== "share" && other < own - 4 && hasRoomBelow;
    const place = isBelow ? own + 15 : Math.min(own, other) - 7;
    return svg("text", { x: percent((k + 0.5) / rows.length), y: place }, text);
  });
  const drawn =
    figure === "share"
      ? bars(rows, y)
      : ["test", "training"].map((sample) => dots(feature, figure, sample, y));
  const zero = svg("line", { class: "zero", x1: 0, x2: "100%", y1: y(0), y2: y(0) });
  const size = { width: "100%", height: PANEL_HEIGHT };
  return [
    html("div", { class: "axis" }, title),
    svg("svg", { class: figure, role: "img", "aria-label": title, ...size }, zero, drawn, labels),
  ];
}

function chart(feature, send) {
  const { rows } = feature;
  const columns = rows.map((row) =>
    html("div", { class: row.marks.length ? "marked" : "", title: row.marks.join(", ") }),
  );
  const names = rows.map((row) => html("div", { title: row.label }, html("span", {}, row.label)));
  const merges = rows.slice(1, feature.n_ordinary).map((row, k) => {
    const title = `Merge ${rows[k].label} and ${row.label}`;
    return button(`merge ${k}`, "+", () => send("merge", { bins: [k, k + 1] }), {
      title,
      "aria-label": title,
      style: { left: percent((k + 1) / rows.length) },
    });
  });
  return html(
    "div",
    { class: "chart" },
    html("div", { class: "columns" }, columns),
    panel(feature, "woe", "WOE"),
    panel(feature, "bad_rate", "Bad rate"),
    panel(feature, "share", "Share"),
    html("div", { class: "axis" }, "Merge"),
    html("div", { class: "merges" }, merges),
    html("div"),
    html("div", { class: "names" }, names),
  );
}

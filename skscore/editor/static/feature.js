// The chosen feature: its heading, chart, table and forms.

const MOST_CHIPS = 12;

function choice(key, label, options) {
  const items = options.map(([, text]) => html("option", {}, text));
  const element = html("select", { "data-key": key, "aria-label": label }, items);
  return { element, value: () => options[element.selectedIndex][0] };
}

function form(action, submit, ...parts) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  return html("form", { onsubmit }, parts, html("button", { "data-key": action }, action));
}

function forms(feature, send) {
  const ordinary = feature.rows.slice(0, feature.n_ordinary);
  const bins = ordinary.map((row, k) => [k, row.label]);
  const categories = ordinary.flatMap((row) => row.categories).map(({ name }) => [name, name]);
  const found = [];
  if (feature.is_numeric) {
    const at = html("input", { "data-key": "at", "aria-label": "Split at", placeholder: "New cut" });
    found.push(form("Split", () => send("split", { at: at.value }), at));
  } else if (categories.length) {
    const category = choice("category", "Category", categories);
    const own = feature.is_ordered ? "the start of a new bin" : "a bin of its own";
    const bin = choice("bin", "Move to", [[null, own], ...bins]);
    const move = () =>
      bin.value() === null
        ? send("split", { at: category.value() })
        : send("regroup", { category: category.value(), bin: bin.value() });
    found.push(form("Move", move, category.element, "to", bin.element));
  }
  const code = choice("code", "Missing values or code", [...feature.codes.entries()].reverse());
  const rules = [
    ["nearest", "the nearest in risk"],
    ["riskiest", "the riskiest"],
  ];
  const target = choice("target", "Pool with", [...rules, ...bins, [null, "no other bin"]]);
  const pool = () => send("pool", { code: code.value(), target: target.value() });
  return [...found, form("Pool", pool, code.element, "with", target.element)];
}

// A bin's label, with its categories as chips that can be dragged to another row. In a group,
// each shows its own count and bad rate.
function labelCell(row, drag) {
  if (!row.categories.length) return row.label;
  const chips = row.categories.map(({ name, counts }) => {
    const ondragstart = (event) => {
      event.stopPropagation();
      event.dataTransfer.setData("text/plain", name);
      drag.category = name;
    };
    const ondragend = () => (drag.category = null);
    const isAlone = row.n_categories === 1 && !row.pooled.length;
    return html(
      "span",
      { class: "chip", draggable: "true", ondragstart, ondragend },
      html("span", { class: "category" }, name),
      !isAlone && html("small", {}, counts),
    );
  });
  const pooled = row.pooled.map((name) => html("span", { class: "pooled" }, name));
  if (chips.length <= MOST_CHIPS) return [...chips, ...pooled];
  const some = chips.length < row.n_categories ? `, of which ${chips.length} are listed` : "";
  const summary = html("summary", {}, `${row.n_categories} categories${some}`);
  return [html("details", {}, summary, chips), ...pooled];
}

function table(feature, send, ticked, onTick) {
  const hasTest = feature.test_iv !== null;
  const hasPoints = feature.has_points;
  const drag = { category: null };
  const cells = (texts) => texts.map((text) => html("td", { class: "number" }, text));
  const rows = feature.rows.map((row, k) => {
    const takesDrop = () => drag.category !== null && k < feature.n_ordinary;
    const tick = html("input", {
      type: "checkbox",
      "data-key": `tick ${k}`,
      "aria-label": `Select ${row.label}`,
      checked: ticked.has(k),
      disabled: !row.is_bin,
      onchange: () => onTick(k, tick.checked),
    });
    const ondragover = (event) => takesDrop() && event.preventDefault();
    const ondrop = (event) => {
      event.preventDefault();
      if (takesDrop() && !row.categories.some(({ name }) => name === drag.category)) {
        send("regroup", { category: drag.category, bin: k });
      }
    };
    return html(
      "tr",
      { ondragover, ondrop },
      html("td", {}, html("label", {}, tick, k)),
      html("td", { class: "label" }, labelCell(row, drag)),
      cells(Object.values(row.training).map((figure) => figure.text)),
      hasTest && cells([row.test.bad_rate.text, row.test.woe.text]),
      hasPoints && cells([row.points]),
      html("td", { class: "mark" }, row.marks.join(", ")),
    );
  });
  const numbers = ["Share", "Good", "Bad", "Bad rate", "WOE"];
  if (hasTest) numbers.push("Test rate", "Test WOE");
  if (hasPoints) numbers.push("Points");
  const head = html(
    "tr",
    {},
    ["", "Bin"].map((text) => html("th", {}, text)),
    numbers.map((text) => html("th", { class: "number" }, text)),
    html("th"),
  );
  return html("div", { class: "table" }, html("table", {}, html("thead", {}, head), html("tbody", {}, rows)));
}

function heading(feature, listed, send) {
  const facts = [
    feature.iv && `IV ${feature.iv}`,
    feature.test_iv && `test IV ${feature.test_iv}`,
    listed?.status,
    listed?.coefficient && `coefficient ${listed.coefficient}`,
  ];
  const mayForce = feature.can_force && !feature.can_include && listed && !listed.used;
  return html(
    "div",
    { class: "heading" },
    html("strong", {}, feature.name),
    feature.formula && html("span", { class: "formula" }, `= ${feature.formula}`),
    html("span", { class: "facts" }, facts.filter(Boolean).join(" · ")),
    listed?.has_wrong_sign && html("span", { class: "mark" }, "wrong sign"),
    feature.test_iv && html("span", { class: "legend" }, "● training  ○ test"),
    feature.can_reset && button("reset", "Reset", () => send("reset"), { title: "Take back all edits of this feature" }),
    feature.can_include && button("include", "Include", () => send("include", { force: false })),
    mayForce && button("include", "Force in", () => send("include", { force: true })),
    feature.rows && !feature.can_include && button("drop", "Drop", () => send("drop")),
  );
}

// `listed` is the feature's line in the list, or undefined while the model is being fitted.
// `ticked` is the set of selected rows, which outlives a redraw.
function featurePane(feature, listed, send, ticked) {
  if (!feature.rows) return [heading(feature, listed, send)];
  const merge = button("merge", "Merge selected", () => send("merge", { bins: [...ticked] }), {
    disabled: ticked.size < 2,
  });
  const onTick = (k, isOn) => {
    if (isOn) ticked.add(k);
    else ticked.delete(k);
    merge.disabled = ticked.size < 2;
  };
  return [
    heading(feature, listed, send),
    chart(feature, send),
    feature.ruler && ruler(feature, send),
    table(feature, send, ticked, onTick),
    html("div", { class: "forms" }, merge, forms(feature, send)),
  ].filter(Boolean);
}

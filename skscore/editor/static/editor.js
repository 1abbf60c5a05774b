// The whole editor: the list of features, the toolbar, and the exchange with Python.

function listItem(feature, choose) {
  const notes = [feature.status, feature.edited && "edited"].filter(Boolean).join(", ");
  return html(
    "div",
    { role: "option", class: feature.used ? "" : "unused", onclick: () => choose(feature.name) },
    html("span", { class: "name", title: feature.name }, feature.name),
    html("span", { class: "number" }, feature.iv),
    html("small", {}, notes, feature.marks && html("span", { class: "mark" }, ` · ${feature.marks}`)),
  );
}

function featureList(onChoose, id) {
  let [features, visible, chosen] = [[], [], null];
  const choose = (name) => {
    mark(name);
    onChoose(name);
  };
  const onkeydown = (event) => {
    const now = visible.findIndex((feature) => feature.name === chosen);
    const ends = event.target === list ? { Home: 0, End: visible.length - 1 } : {};
    const next = { ArrowDown: now + 1, ArrowUp: now - 1, Enter: Math.max(now, 0), ...ends }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    if (visible[next]) choose(visible[next].name);
  };
  const list = html("div", { role: "listbox", tabindex: 0, "aria-label": "Features", onkeydown });
  const label = "Find a feature or a status";
  const filter = html("input", { type: "search", placeholder: label, "aria-label": label, onkeydown });
  filter.addEventListener("input", () => show(features));

  function mark(name) {
    const hasMoved = name !== chosen;
    chosen = name;
    visible.forEach((feature, k) => {
      const item = list.children[k];
      item.id = `${id}-${k}`;
      item.setAttribute("aria-selected", feature.name === name);
      if (feature.name !== name) return;
      list.setAttribute("aria-activedescendant", item.id);
      // scrollIntoView would move the notebook as well.
      const least = item.offsetTop + item.offsetHeight - list.clientHeight;
      if (hasMoved) list.scrollTop = Math.min(Math.max(list.scrollTop, least), item.offsetTop);
    });
  }

  function show(all) {
    const wanted = filter.value.toLowerCase();
    const words = (f) => `${f.name} ${f.status} ${f.marks} ${f.edited ? "edited" : ""}`;
    features = all;
    visible = all.filter((feature) => words(feature).toLowerCase().includes(wanted));
    list.replaceChildren(...visible.map((feature) => listItem(feature, choose)));
    mark(chosen);
  }

  return { element: html("div", { class: "features" }, filter, list), show, mark };
}

// Replace the pane's content. The focus stays where it was, and if the bins are still the same
// ones, so does whatever was being typed or chosen.
function redraw(pane, children, keepsInput) {
  const controls = () => [...pane.querySelectorAll("[data-key]")];
  const active = pane.getRootNode().activeElement;
  const hadFocus = pane.contains(active);
  const values = new Map(controls().map((control) => [control.dataset.key, control.value]));
  pane.replaceChildren(...children);
  for (const control of keepsInput ? pane.querySelectorAll("form input, form select") : []) {
    if (values.has(control.dataset.key)) control.value = values.get(control.dataset.key);
  }
  if (!hadFocus) return;
  const same = controls().find((c) => c.dataset.key === active.dataset.key && !c.disabled);
  (same ?? pane).focus({ preventScroll: true });
}

function render({ model, el }) {
  const id = `skscore-${Math.random().toString(36).slice(2)}`;
  const ticked = new Set();
  const hint = "Reason for the next edit";
  const reason = html("input", { class: "reason", placeholder: hint, "aria-label": hint });
  let drawn = null;
  const send = (action, details = {}) => {
    const { revision, feature } = model.get("shown");
    model.send({ action, revision, feature: feature.name, view: id, reason: reason.value, ...details });
  };

  const list = featureList((feature) => send("choose", { feature }), id);
  const figures = html("span", { class: "figures", role: "status" });
  const undo = button("undo", "Undo", () => send("undo"), { title: "Ctrl+Z" });
  const copy = button("copy", "Copy code", () => send("code"));
  const messages = html("div", { class: "messages", role: "alert" });
  const code = html("textarea", { readonly: true, hidden: true, rows: 10, "aria-label": "Code" });
  const redo = button("redo", "Redo", () => send("redo"), { title: "Ctrl+Shift+Z" });
  const pane = html("div", { class: "feature", tabindex: -1 });
  const onkeydown = (event) => {
    // JupyterLab cancels what Enter would do in a cell's output, so it is done here.
    if (event.key === "Enter" && !(event.shiftKey || event.ctrlKey || event.metaKey)) {
      if (event.target.matches("button")) event.target.click();
      else if (event.target.matches("form input")) event.target.form.requestSubmit();
      else return;
      event.preventDefault();
    }
    const isTyping = event.target.matches("input:not([type=checkbox])") && event.target.value;
    const key = event.key.toLowerCase();
    if (!["y", "z"].includes(key) || !(event.ctrlKey || event.metaKey) || isTyping) return;
    event.preventDefault();
    send(key === "y" || event.shiftKey ? "redo" : "undo");
  };
  // The data attribute keeps JupyterLab from taking keys for its own shortcuts.
  const root = { class: "skscore-editor", "data-lm-suppress-shortcuts": true, onkeydown };
  const toolbar = html("div", { class: "toolbar" }, figures, reason, undo, redo, copy);
  const editor = html("div", root, toolbar, code, list.element, pane, messages);
  el.append(html("div", { class: "skscore-editor-frame" }, editor));
  // It waits for the next frame, since moving the labels may itself change the pane's height.
  const resizing = new ResizeObserver(() => requestAnimationFrame(() => keepLabelsApart(pane)));
  resizing.observe(pane);

  function update() {
    const [shown, overview] = [model.get("shown"), model.get("overview")];
    const { feature } = shown;
    const isSame = drawn?.feature.name === feature.name && drawn.n_edits === shown.n_edits;
    const listed = shown.is_fitted ? overview.features.find((f) => f.name === feature.name) : undefined;
    if (!isSame) ticked.clear();
    if (drawn?.n_edits !== shown.n_edits) [code.hidden, copy.textContent] = [true, "Copy code"];
    if (drawn?.n_edits < shown.n_edits) reason.value = "";
    drawn = shown;
    list.mark(feature.name);
    figures.textContent = shown.wants_refit ? "Fitting the model…" : overview.figures.join(" · ");
    if (!shown.is_fitted && !shown.wants_refit) figures.textContent = "The model could not be fitted.";
    undo.setAttribute("aria-disabled", !shown.n_edits);
    redo.setAttribute("aria-disabled", !shown.can_redo);
    const notes = new Set([...shown.notes, ...overview.notes, ...overview.findings]);
    messages.replaceChildren(
      ...(shown.error ? [html("p", { class: "error" }, shown.error)] : []),
      ...[...notes].map((text) => html("p", {}, text)),
    );
    redraw(pane, featurePane(feature, listed, send, ticked), isSame);
    keepLabelsApart(pane);
    if (shown.wants_refit) send("refit");
  }

  async function showCode(message) {
    if (message.view !== id) return;
    [code.value, code.hidden] = [message.code, false];
    try {
      await navigator.clipboard.writeText(message.code);
      copy.textContent = "Copied";
    } catch {
      code.focus(); // the browser refused, so the code is left selected for Ctrl+C
      code.select();
    }
  }

  const showList = () => list.show(model.get("overview").features);
  const listeners = { "change:overview": showList, "change:shown": update, "msg:custom": showCode };
  for (const [event, listener] of Object.entries(listeners)) model.on(event, listener);
  showList();
  update();
  return () => {
    resizing.disconnect();
    for (const [event, listener] of Object.entries(listeners)) model.off(event, listener);
  };
}

export default { render };

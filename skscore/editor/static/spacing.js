// Keeping labels apart at any width. They are measured as drawn, since fonts differ.

const LABEL_GAP = 4; // pixels
const LINE_HEIGHT = 15;

// Each cut's number goes above the strip or, if that place is taken, below it. One that fits in
// neither is shown only while its cut has the pointer or the focus.
function spaceCuts(pane) {
  const takenUpTo = { high: -Infinity, low: -Infinity };
  const edge = pane.getBoundingClientRect().right;
  for (const cut of pane.querySelectorAll(".cut")) {
    const label = cut.firstChild;
    label.style.marginLeft = "";
    const overhang = Math.max(label.getBoundingClientRect().right - edge, 0);
    label.style.marginLeft = `${-overhang}px`;
    const box = label.getBoundingClientRect();
    const side = ["high", "low"].find((own) => box.left >= takenUpTo[own] + LABEL_GAP);
    if (side) takenUpTo[side] = box.right;
    cut.classList.toggle("low", side === "low");
    cut.classList.toggle("crowded", !side);
  }
}

// A figure that would run into the one before it is left out. The table has them all.
function spaceFigures(pane) {
  for (const panel of pane.querySelectorAll(".chart svg")) {
    let takenUpTo = -Infinity;
    for (const text of panel.querySelectorAll("text")) {
      const box = text.getBoundingClientRect();
      const fits = box.left >= takenUpTo + LABEL_GAP;
      if (fits) takenUpTo = box.right;
      text.classList.toggle("crowded", !fits);
    }
  }
}

// The bins' names stand upright if a word, and so perhaps a number, is wider than its column.
function spaceNames(pane) {
  const names = pane.querySelector(".names");
  if (!names) return;
  const labels = [...names.querySelectorAll("span")];
  names.classList.remove("upright");
  const isTooWide = labels.some((label) => label.scrollWidth > label.clientWidth);
  names.classList.toggle("upright", isTooWide);
  const stride = isTooWide ? Math.ceil((LINE_HEIGHT * labels.length) / names.clientWidth) : 1;
  labels.forEach((label, k) => label.classList.toggle("crowded", k % stride !== 0));
}

function keepLabelsApart(pane) {
  if (!pane.clientWidth) return; // it is not on the page yet
  spaceCuts(pane);
  spaceFigures(pane);
  spaceNames(pane);
}

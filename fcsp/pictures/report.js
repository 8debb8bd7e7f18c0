// The page is whole without this. It adds links, quick tooltips and the timetable's filter.
"use strict";

const headings = document.querySelectorAll("section > h2");
for (const heading of headings.length > 1 ? headings : []) {
  const link = document.createElement("a");
  link.href = `#${heading.parentNode.id}`;
  link.textContent = heading.textContent;
  document.querySelector("nav").append(link);
}

// A browser's own tooltips come late, and never on a touch screen.
for (const title of document.querySelectorAll(".tip > title")) {
  title.parentNode.dataset.tip = title.textContent;
  title.remove();
}
const tooltip = document.getElementById("tooltip");
function showTip(event) {
  const text = event.target.closest?.("[data-tip]")?.dataset.tip;
  tooltip.hidden = !text;
  if (!text) return;
  tooltip.textContent = text.trim();
  tooltip.style.left = "0";
  const { width, height } = tooltip.getBoundingClientRect();
  const fitsBelow = event.clientY + 18 + height < innerHeight;
  tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - width - 20))}px`;
  tooltip.style.top = `${Math.max(0, event.clientY + (fitsBelow ? 18 : -height - 8))}px`;
}
addEventListener("pointermove", showTip);
addEventListener("pointerdown", showTip);
addEventListener("scroll", () => { tooltip.hidden = true; });

const search = document.querySelector("#timetable input");
if (search) {
  search.hidden = false;
  search.addEventListener("input", () => {
    const wanted = search.value.trim().toLowerCase();
    const rows = [...document.querySelectorAll("#timetable tbody tr")];
    const names = (row) => [0, 1].map((n) => row.cells[n].textContent.toLowerCase());
    // Whoever types 6 wants node 6, and not 16 and 60 as well.
    const isWhole = rows.some((row) => names(row).includes(wanted));
    for (const row of rows) {
      row.hidden = !names(row).some((name) => (isWhole ? name === wanted : name.includes(wanted)));
    }
  });
}

addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});

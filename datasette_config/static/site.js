// Conveniences only: every page works without them.

for (const text of document.querySelectorAll("[data-copy]")) {
  const button = document.createElement("button");
  button.className = "quiet";
  button.textContent = `Copy ${text.dataset.copy}`;
  button.setAttribute("aria-live", "polite");
  button.addEventListener("click", async () => {
    getSelection().selectAllChildren(text);
    try {
      await navigator.clipboard.writeText(text.textContent);
      button.textContent = "Copied";
    } catch {
      button.textContent = "Selected: copy it with the keyboard";
    }
  });
  text.after(button);
}

// The list of factors that rest on a cell closes with Escape, and gives the focus back to the cell.
let opener = null;

function closeUses() {
  location.replace("#closed");
  opener?.focus();
}

document.addEventListener("click", (event) => {
  opener = event.target.closest(".printed a") ?? opener;
  if (event.target.closest(".uses .close")) {
    event.preventDefault();
    closeUses();
  }
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && document.querySelector(".uses:target")) closeUses();
});

// Not every browser opens a folded section when a link points into it.
addEventListener("hashchange", () => {
  const target = document.getElementById(location.hash.slice(1));
  const folded = target?.closest("details:not([open])");
  if (folded) {
    folded.open = true;
    target.scrollIntoView();
  }
});

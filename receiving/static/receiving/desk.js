// A scan replaces what is in the box.
document.addEventListener("focusin", ({ target }) => target.matches("[data-select]") && target.select());
if (document.activeElement.matches("[data-select]")) document.activeElement.select();

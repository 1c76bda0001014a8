import { byId } from './dom.js';

/** Where the sidebar would cover the table, as in style.css. */
const narrow = matchMedia('(width < 720px)');

function setOpen(isOpen: boolean): void {
  if (!isOpen && byId('sidebar').contains(document.activeElement)) byId('fold').focus();
  byId('sidebar').hidden = !isOpen;
  byId('fold').ariaExpanded = `${isOpen}`;
}

export function startSidebar(): void {
  setOpen(!narrow.matches);
  narrow.onchange = () => setOpen(!narrow.matches);
  byId('fold').onclick = () => {
    setOpen(byId('sidebar').hidden);
    byId('sidebar').focus();
  };
}

/** Folds it only where it is in the way. */
export function foldSidebar(): void {
  if (narrow.matches) setOpen(false);
}

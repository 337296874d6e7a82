export function focusAtEnd(this: HTMLInputElement): boolean {
  if (!this.matches(':focus-within')) {
    this.focus();
    this.ownerDocument.getSelection()?.modify('move', 'forward', 'documentboundary');
  }
  return this.contains((this.getRootNode() as Document).activeElement);
}

export function kindOfInput(this: HTMLInputElement): 'other' | 'disabled' | 'folder' | 'file' {
  if (!this.matches('input[type=file]')) return 'other';
  if (this.matches(':disabled')) return 'disabled';
  return this.webkitdirectory ? 'folder' : 'file';
}

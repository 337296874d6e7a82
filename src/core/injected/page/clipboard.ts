/** Unlike `navigator.clipboard`, this works in `about:blank`. It needs a user gesture. */
export function copyText(text: string): boolean {
  document.oncopy = (event): void => {
    event.preventDefault();
    event.clipboardData?.setData('text/plain', text);
  };
  return document.execCommand('copy');
}

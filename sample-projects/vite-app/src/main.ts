const input = document.querySelector<HTMLInputElement>('#task')!;
const list = document.querySelector('#list')!;

function addTask(title: string): void {
  const item = document.createElement('li');
  item.textContent = title;
  list.append(item);
}

document.querySelector('form')!.addEventListener('submit', (event) => {
  event.preventDefault();
  addTask(input.value);
  input.value = '';
});

addTask('Set a breakpoint in addTask');

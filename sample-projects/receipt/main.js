const { discounted, total } = require('./prices');

function print(items) {
  for (const item of items) {
    console.log(item.name, discounted(item));
  }
  const due = total(items);
  console.log('total', due);
}

print([
  { name: 'tea', price: 4, quantity: 3 },
  { name: 'cake', price: 6, quantity: 1 },
]);

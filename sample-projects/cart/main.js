const cart = [
  { name: 'tea', price: 4, quantity: 3 },
  { name: 'cake', price: 6, quantity: 1 },
];

function total(items, discount) {
  const subtotal = items.reduce((sum, item) => sum + item.price * item.quantity, 0);
  const rebate = subtotal * discount;
  return subtotal - rebate;
}

console.log('Total:', total(cart, 0.5));

function discounted(item) {
  if (item.quantity >= 3) {
    item.price -= 1;
  }
  return item.price * item.quantity;
}

function total(items) {
  let sum = 0;
  for (const item of items) {
    sum += discounted(item);
  }
  return sum;
}

module.exports = { discounted, total };

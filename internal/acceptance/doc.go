// Package acceptance has only tests. They install triplemesh in each way that
// users do, and follow the README, the tutorial and the page on clients in a
// terminal, outside the checkout. They know nothing of the product's code.
package acceptance

// Package faults is a test: real peers go through seeded faults in virtual time
// while clients write and read, and a checker holds all that happened against
// the overlay's promises.
//
// A seed fixes the overlay, the faults and what the clients do. It does not fix
// the order in which goroutines run, so a failure may take several runs to show again.
package faults

//go:build race

package simulate_test

func init() { detectsRaces = true }

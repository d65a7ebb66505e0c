package operators

import (
	"math/rand/v2"
	"testing"
)

func TestCreditIsWholeExactlyWhenTheLastShareReturns(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		shares := []credit{0}
		for range random.IntN(500) {
			// Half the seeds make one long chain, far beyond 64 halvings.
			half := shares[max(random.IntN(len(shares)), int(seed%2)*(len(shares)-1))].split()
			shares = append(shares, half)
		}
		returned := ledger{}
		for i, share := range random.Perm(len(shares)) {
			if returned.add(shares[share]); returned.whole() != (i == len(shares)-1) {
				t.Fatalf("seed %d: whole is %v after %d of %d shares", seed, returned.whole(), i+1, len(shares))
			}
		}
	}
}

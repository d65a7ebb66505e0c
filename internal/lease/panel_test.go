package lease

import (
	"fmt"
	"slices"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
)

func TestThoseWhoGiveALeaseMeetThoseWhoRevokeIt(t *testing.T) {
	for witnesses := range panelSize + 1 {
		// Either side may have forgotten some that the other has not. Those do not answer.
		for living := range witnesses + 1 {
			if toRenew(witnesses)+toRevoke(living) <= living || toRenew(living)+toRevoke(witnesses) <= living {
				t.Errorf("of %d witnesses, %d living", witnesses, living)
			}
		}
	}
}

func TestAPanelKeepsASilentWitnessUntilAnotherCanTakeItsPlace(t *testing.T) {
	var peers []peer.ID
	for i := range panelSize + 2 {
		peers = append(peers, peer.ID(fmt.Sprintf("%02d", i)))
	}
	standings := map[peer.ID]standing{peers[0]: silent, peers[1]: gone}
	standingOf := func(p peer.ID) standing { return standings[p] }
	panel := peers[:panelSize]
	for candidates, want := range [][]peer.ID{
		slices.Concat(peers[:1], panel[2:]),
		slices.Concat(peers[:1], peers[2:panelSize+1]),
		peers[2:],
	} {
		if got := choose(panel, peers[:panelSize+candidates], standingOf); !slices.Equal(got, want) {
			t.Errorf("with %d more candidates: %q", candidates, got)
		}
	}
}

func TestAnyTwoRoundsGiveALeaseThoughOneWitnessFails(t *testing.T) {
	for witnesses := 2; witnesses <= panelSize; witnesses++ {
		if asked := min(witnesses, 2*toAskEachRound(witnesses)); asked-1 < toRenew(witnesses) {
			t.Errorf("%d of %d witnesses are asked", asked, witnesses)
		}
	}
}

func TestAPanelIsOutgrownOnceMostOfItIsFar(t *testing.T) {
	var peers []peer.ID
	for i := range 2 * panelSize {
		peers = append(peers, peer.ID(fmt.Sprintf("%02d", i)))
	}
	for closer := range panelSize + 1 {
		if got := isOutgrown(peers[closer:][:panelSize], peers[:panelSize]); got != (closer > panelSize/2) {
			t.Errorf("with %d closer peers: %v", closer, got)
		}
	}
	if isOutgrown(peers[panelSize:], peers[:panelSize-1]) {
		t.Error("too few peers would take its place")
	}
}

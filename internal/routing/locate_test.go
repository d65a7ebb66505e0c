package routing

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

func (p testPeer) enter(t *testing.T, through testPeer) {
	t.Helper()
	must(t, p.overlay.Enter(t.Context(), through.overlay.Contact(through.id)))
	synctest.Wait()
}

func (p testPeer) wantLocate(t *testing.T, shards Records, want bool) {
	t.Helper()
	if learned, err := p.Locate(t.Context(), shards); err != nil || learned != want {
		t.Errorf("learned is %v, error %v", learned, err)
	}
}

func TestLocateLearnsCutsHoldersAndAddressesFromAKnownHolder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		peers := startPeers(t, 3)
		founder, asker, newcomer := peers[0], peers[1], peers[2]
		newcomer.enter(t, founder)
		must(t, founder.Learn(founder.admission(newcomer.id)))
		must(t, founder.Learn(founder.Table().Cut([]keyspace.Key{"\x01m"})))
		asker.overlay.Learn(founder.overlay.Contact(founder.id))

		stale := asker.Table().Covering(subjects)
		asker.wantLocate(t, stale, true)
		if !sameRecords(asker.Table().All(), founder.Table().All()) || len(asker.overlay.Contact(newcomer.id).Addresses) == 0 {
			t.Errorf("it knows %v and %v", asker.Table().All().Ranges(), asker.overlay.Contact(newcomer.id))
		}
		asker.wantLocate(t, asker.Table().Covering(subjects), false)

		founder.stop()
		asker.wantLocate(t, stale, true) // the table knows better already
	})
}

func TestLocateAsksTheClosestPeersWhenTheKnownHoldersAreGone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		peers := startPeers(t, 3)
		founder, asker, heir := peers[0], peers[1], peers[2]
		asker.enter(t, founder)
		heir.enter(t, founder)
		handedOver := heir.admission(heir.id)[0].With(heir.id, Complete).With(founder.id, Gone)
		must(t, heir.Learn(Records{handedOver}))
		founder.stop()

		asker.wantLocate(t, asker.Table().Covering(subjects), true)
		if got := asker.Table().All()[0]; !got.Equal(handedOver) {
			t.Errorf("it knows %v", got.Holders)
		}
	})
}

func TestCancelledLocateSaysSo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		asker := startPeers(t, 2)[1]
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if learned, err := asker.Locate(ctx, asker.Table().All()); learned || !errors.Is(err, context.Canceled) {
			t.Errorf("learned is %v, error %v", learned, err)
		}
	})
}

func TestNewsOfAWideRangeIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := startPeers(t, 1)[0]
		var cuts []keyspace.Key
		for i := range maxRecordsTold + 10 {
			cuts = append(cuts, numberedKey(i))
		}
		must(t, p.Learn(p.Table().Cut(cuts)))
		if news := p.About(subjects); len(news.Records) != maxRecordsTold || len(news.Contacts) != 1 {
			t.Errorf("%d records, %d contacts", len(news.Records), len(news.Contacts))
		}
	})
}

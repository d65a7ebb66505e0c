package routing

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
)

func seekInVain(t *testing.T, asker testPeer) (patience Patience, err error) {
	for err == nil {
		err = patience.Seek(t.Context(), asker.Router, asker.Table().Covering(subjects))
	}
	if !errors.Is(err, ErrUnavailable) {
		t.Fatal(err)
	}
	return patience, err
}

func TestPatienceIsLongWithAHandOverAndShortWithASilentHolder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		peers := startPeers(t, 2)
		founder, asker := peers[0], peers[1]
		must(t, asker.overlay.Enter(t.Context(), founder.overlay.Contact(founder.id)))
		must(t, asker.Learn(Records{asker.Table().All()[0].With(asker.id, Joining)}))
		if patience, err := seekInVain(t, asker); patience.Waited < handOverLimit || !strings.Contains(err.Error(), "try again") {
			t.Errorf("after %v: %v", patience.Waited, err)
		}

		founder.stop()
		patience, err := seekInVain(t, asker)
		if want := "shard subject; start " + founder.id.String() + " again"; patience.Waited > 2*absenceLimit || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("after %v: %v", patience.Waited, err)
		}

		var lost Patience
		if lost.Lose(); !errors.Is(lost.Seek(t.Context(), asker.Router, asker.Table().Covering(subjects)), ErrUnavailable) {
			t.Error("lost patience waits again")
		}
	})
}

package disk

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
)

func TestBallastTakesAndGivesBackRoom(t *testing.T) {
	volume := testenv.Mount(t, 16<<20)
	dir, ballast := string(volume), Ballast(volume.Path("ballast"))
	for _, c := range []struct {
		size int64
		want error
	}{{8 << 20, nil}, {9 << 20, ErrFull}, {1 << 20, nil}} {
		if err := ballast.Resize(c.size); err != nil {
			t.Fatal(err)
		}
		if err := Room(dir, 0); !errors.Is(err, c.want) || err != nil && !strings.Contains(err.Error(), "1.0 MiB on the volume of "+dir) {
			t.Errorf("with %d bytes: %v", c.size, err)
		}
	}
	if err := Explain(dir, ballast.Resize(17<<20)); !errors.Is(err, ErrFull) {
		t.Errorf("got %v", err)
	}
}

func TestFillingTakesRoomToo(t *testing.T) {
	volume := testenv.Mount(t, 1<<20)
	file, err := os.Create(volume.Path("ballast"))
	if err != nil {
		t.Fatal(err)
	}
	err = errors.Join(fill(file, 0, 1<<18), fill(file, 1<<18, 1<<19), file.Close())
	if got, measureErr := Measure(string(volume)); err != nil || got != (Volume{Size: 1 << 20, Free: 1 << 19}) {
		t.Errorf("%+v, errors %v and %v", got, err, measureErr)
	}
}

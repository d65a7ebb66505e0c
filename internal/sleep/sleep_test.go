package sleep_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/internal/sleep"
)

func TestASleepEndsWithItsTimeOrItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start, cause := time.Now(), errors.New("enough")
		ctx, cancel := context.WithTimeoutCause(t.Context(), time.Minute, cause)
		defer cancel()
		if err := sleep.For(ctx, time.Second); err != nil || time.Since(start) != time.Second {
			t.Errorf("got %v after %v, want nil after a second", err, time.Since(start))
		}
		if err := sleep.For(ctx, time.Hour); !errors.Is(err, cause) || time.Since(start) != time.Minute {
			t.Errorf("got %v after %v, want the cause after a minute", err, time.Since(start))
		}
	})
}

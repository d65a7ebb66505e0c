// Package sleep waits for a time, or until a context ends. It imports nothing of this module.
package sleep

import (
	"context"
	"time"
)

// For returns nil after a length of time, or the cause of ctx once that ends.
func For(ctx context.Context, length time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(length):
		return nil
	}
}

// Package folder owns the layout of a peer's data folder: its format version,
// its lock, and the small files in it.
package folder

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/triplemesh/triplemesh/internal/durable"
)

// Format is the version of everything in a folder. A folder with a higher one is left alone.
const Format = 1

// What a folder holds.
const (
	formatFile  = "format"         // "triplemesh" and the version; written first
	lockFile    = "lock"           // held while the peer runs
	Identity    = "identity.json"  // the peer's private key
	Overlay     = "overlay.json"   // the secret and settings; written on founding or joining
	Listening   = "listening.json" // the peer's own addresses
	Invitation  = "invite.json"    // for the running peer
	Serving     = "serve.json"     // what the serve command keeps for later starts
	AddressBook = "peers.json"     // other peers' addresses
	Store       = "store"          // Badger
	SetAside    = "set-aside.nq"   // quads that came too late to be told from deleted ones
	Journals    = "journal"        // writes that are not finished
)

const (
	formatPrefix = "triplemesh "
	// lockPatience outlasts the moment for which InUse holds the lock.
	lockPatience = 250 * time.Millisecond
)

// A Folder is the path of a data folder.
type Folder string

// Path returns the path of something in the folder.
func (f Folder) Path(name string) string { return filepath.Join(string(f), name) }

// Lock makes the folder if need be, checks its format, makes it private, and claims it until unlock.
func (f Folder) Lock() (unlock func() error, err error) {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the data folder: %w", err)
	}
	isNew, err := f.Check()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), lockPatience)
	defer cancel()
	lock := flock.New(f.Path(lockFile))
	if _, err := lock.TryLockContext(ctx, lockPatience/10); errors.Is(err, context.DeadlineExceeded) {
		return nil, f.ErrInUse()
	} else if err != nil {
		return nil, fmt.Errorf("cannot use the data folder: %w", err)
	}
	if isNew {
		if err := durable.WriteFile(f.Path(formatFile), fmt.Appendf(nil, "%s%d\n", formatPrefix, Format)); err != nil {
			return nil, errors.Join(err, lock.Unlock())
		}
	}
	f.makePrivate()
	return lock.Unlock, nil
}

// ErrInUse returns the error for a folder whose peer is running.
func (f Folder) ErrInUse() error {
	return fmt.Errorf("the data folder %s is in use by a running peer: stop that one, or give this one another --data", f)
}

// InUse reports whether a peer is running on the folder.
func (f Folder) InUse() bool {
	lock := flock.New(f.Path(lockFile), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryRLock()
	return err == nil && !free
}

// Check refuses a folder of another format, or with someone else's files.
func (f Folder) Check() (isNew bool, err error) {
	content, err := os.ReadFile(f.Path(formatFile))
	if errors.Is(err, fs.ErrNotExist) {
		return true, f.checkEmpty()
	}
	if err != nil {
		return false, fmt.Errorf("cannot use the data folder: %w", err)
	}
	number, isOurs := strings.CutPrefix(strings.TrimSpace(string(content)), formatPrefix)
	switch format, err := strconv.Atoi(number); {
	case !isOurs || err != nil || format < 1:
		return false, fmt.Errorf("%s is not a triplemesh data folder: give --data a new or empty folder", f)
	case format > Format:
		return false, fmt.Errorf("the data folder %s has format %d, and this version reads up to %d: upgrade triplemesh", f, format, Format)
	}
	return false, nil
}

func (f Folder) checkEmpty() error {
	files, err := os.ReadDir(string(f))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot use the data folder: %w", err)
	}
	for _, file := range files {
		name := file.Name()
		// Mounts and file managers leave things in a folder that its owner calls empty.
		if name != lockFile && name != formatFile+durable.TemporarySuffix && name != "lost+found" && !strings.HasPrefix(name, ".") {
			return fmt.Errorf("%s holds other files, such as %q: give --data a new or empty folder", f, name)
		}
	}
	return nil
}

// Read reads a JSON file, and reports whether there is one.
func (f Folder) Read(name string, into any) (found bool, err error) {
	content, err := os.ReadFile(f.Path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err == nil {
		err = json.Unmarshal(content, into)
	}
	if err != nil {
		return false, fmt.Errorf("cannot read %s: %w", f.Path(name), err)
	}
	return true, nil
}

// Write replaces a JSON file with one that only its owner can read.
func (f Folder) Write(name string, value any) error {
	content, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	content = append(content, '\n')
	if before, _ := os.ReadFile(f.Path(name)); bytes.Equal(before, content) {
		return nil // which lets a peer start on a full disk
	}
	return durable.WriteFile(f.Path(name), content)
}

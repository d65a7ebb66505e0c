package web

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pquerna/cachecontrol/cacheobject"
)

// The cache is a shared one in the sense of RFC 9111, since a peer serves many users.
// It guesses no freshness: what has none is revalidated.

// keptFields are those of a response's header that matter later. A 304 updates them.
var keptFields = []string{"Cache-Control", "Content-Type", "Etag", "Expires", "Last-Modified", "Vary"}

// A resource is what a response is kept by. Of the request's header, only Accept varies.
type resource struct{ url, accept string }

// A response does not change once it is in the cache.
type response struct {
	status   int
	header   http.Header
	base     string
	location string
	body     []byte // unpacked
	expires  time.Time
}

func (r *response) isFresh() bool { return time.Now().Before(r.expires) }

// conditions returns the fields that ask whether r has changed. Servers judge them only for a success.
func (r *response) conditions() http.Header {
	fields := http.Header{}
	for condition, validator := range map[string]string{"If-None-Match": "Etag", "If-Modified-Since": "Last-Modified"} {
		if value := r.header.Get(validator); value != "" && statusError(r.status) == nil {
			fields.Set(condition, value)
		}
	}
	return fields
}

func (r *response) bytes() int {
	size := len(r.base) + len(r.location) + cap(r.body)
	for _, values := range r.header {
		size += len(values[0])
	}
	return size
}

// updated returns the kept fields of a header, and where it lacks one, that of an older header.
func updated(older, header http.Header) http.Header {
	kept := http.Header{}
	for _, name := range keptFields {
		if value := cmp.Or(strings.Join(header[name], ", "), older.Get(name)); value != "" {
			kept.Set(name, strings.Clone(value))
		}
	}
	return kept
}

// keep puts r in the place of what the cache has, if it may be stored and can be of use.
// The header is the whole one that has just come.
func (c *Client) keep(key resource, r *response, header http.Header) {
	lifetime, mayStore := lifetime(r.header, header)
	r.expires = time.Now().Add(lifetime - age(header))
	if mayStore && (r.isFresh() || len(r.conditions()) > 0) {
		c.responses.put(key, r, len(key.url)+r.bytes())
	} else {
		c.responses.remove(key)
	}
}

// lifetime has the library only parse, as its own verdict overlooks no-cache and guesses from Last-Modified.
func lifetime(kept, header http.Header) (_ time.Duration, mayStore bool) {
	directives, err := cacheobject.ParseResponseCacheControl(kept.Get("Cache-Control"))
	variesByAll := slices.Contains(strings.Split(strings.ReplaceAll(kept.Get("Vary"), " ", ""), ","), "*")
	switch {
	case err != nil, directives.NoStore, directives.PrivatePresent, variesByAll:
		return 0, false
	case directives.NoCachePresent:
		return 0, true
	case directives.SMaxAge >= 0:
		return time.Duration(directives.SMaxAge) * time.Second, true
	case directives.MaxAge >= 0:
		return time.Duration(directives.MaxAge) * time.Second, true
	}
	expires, err := http.ParseTime(kept.Get("Expires"))
	if err != nil {
		return 0, true
	}
	return max(expires.Sub(date(header)), 0), true
}

// age is how old a response was when it came.
func age(header http.Header) time.Duration {
	first, _, _ := strings.Cut(header.Get("Age"), ",")
	seconds, _ := strconv.ParseUint(first, 10, 31) // 0 if it is malformed, and the most if it is too large
	return max(time.Duration(seconds)*time.Second, time.Since(date(header)))
}

func date(header http.Header) time.Time {
	if sent, err := http.ParseTime(header.Get("Date")); err == nil {
		return sent
	}
	return time.Now()
}

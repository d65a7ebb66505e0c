package node

// A Credential is what this peer shows to the outside endpoints at and below URL: a user
// and a password, or a bearer token. It is never stored, nor told to another peer.
type Credential struct {
	URL            string
	User, Password string
	Token          string
}

// A Source is an outside endpoint that a run has read, for [QueryOptions.Sources] or for SERVICE.
type Source struct {
	// URL has no credentials, and no parameter values that may be some.
	URL string `json:"url"`
	// Requests are all that were sent. Probes are those that asked what the source has, or can do.
	Requests int   `json:"requests"`
	Probes   int   `json:"probes"`
	Rows     int   `json:"rows"`
	Bytes    int64 `json:"bytes"`
	// Milliseconds are those with a request under way.
	Milliseconds float64 `json:"milliseconds"`

	// Failure says why the source failed, where SILENT or [QueryOptions.Partial] let the query go on.
	Failure string `json:"failure,omitempty"`
	// Incomplete says why the answer may lack some of what the source has, though it did not fail.
	Incomplete string `json:"incomplete,omitempty"`
	// Skipped are the patterns for which [QueryOptions.SkipDuplicates] took it for a copy of other sources.
	Skipped []string `json:"skipped,omitempty"`
}

// A StepSource is a source that has matches for a step.
type StepSource struct {
	URL string `json:"url"`
	// NewTriples are those of the step's predicate that the source is expected to add
	// to the ones listed before it. It is nil unless the source has a summary.
	NewTriples *int64 `json:"newTriples,omitempty"`
	Skipped    bool   `json:"skipped,omitempty"`
}

// Sources returns, after a run, the outside endpoints that it had, by URL.
func (q *Query) Sources() []Source { return q.sources }

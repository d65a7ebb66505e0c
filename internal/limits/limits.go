// Package limits states each limit that a user can meet, with its reason. All
// are far above what people bring. docs/limits.md is the same list for users.
//
// It imports nothing of this module, so that every package can use it.
package limits

import (
	"errors"
	"time"
)

// ErrTooLarge marks a query, a document or a value beyond a limit on size.
var ErrTooLarge = errors.New("too large")

// The text of a query or an update.
const (
	// RequestBytes bounds one that comes over HTTP. That is room for 100,000
	// IRIs in VALUES. Bulk data goes to /store, which streams.
	RequestBytes = 16 << 20

	// QueryNesting bounds the brackets of any kind that are open at once. People
	// write fewer than 20; query builders that bracket every operator, hundreds.
	QueryNesting = 1000

	// OperatorChain bounds the binary operators above any one operand, for
	// a || b || c nests to the left without brackets. Generated filters have
	// thousands; a walk this deep takes a few megabytes of stack.
	OperatorChain = 10_000

	// Each use of a prefix or base copies it, and each nested SELECT * copies
	// its variables, so a short text could fill the memory. It may expand to
	// QueryExpansionBytes, and QueryExpansionRatio more for each of its own:
	// enough for a text of nothing but one-letter names under a long namespace.
	QueryExpansionBytes = 16 << 20
	QueryExpansionRatio = 64

	// Variables bounds the memory of a row.
	Variables = 1 << 16

	// Steps bounds a plan, which has about one for each triple pattern. The work
	// of ordering them is quadratic.
	Steps = 10_000

	// An operand waits in memory while a later one is computed. In an expression
	// that nests deeply, a thousand long strings could wait at once. So beyond
	// WaitingLevels, one may have WaitingBytes.
	WaitingLevels = 4
	WaitingBytes  = 256 << 10

	// RegexInstructions bounds the time and memory of one regular expression. It
	// is room for an alternation of 10,000 IRIs.
	RegexInstructions = 500_000

	// RegexNesting bounds its groups and subtractions, which are read by recursion.
	RegexNesting = 200
)

// A running query. Most of these are defaults, which node.Config can change.
const (
	// ConcurrentQueries start at one peer and run at once. More would only share
	// the same cores, and each has batches in memory.
	ConcurrentQueries = 64

	// QueryWait is how long a further query waits for its turn. It absorbs a
	// burst, and is short enough for a client to try another peer.
	QueryWait = 5 * time.Second

	// GuestsPerQuery times ConcurrentQueries is the number of queries, from all
	// initiators, that a peer works on at once. Most visits last milliseconds.
	GuestsPerQuery = 16

	// QueryTime ends a query that was forgotten, or is a cross product by
	// mistake. Time spent waiting for its reader does not count.
	QueryTime = time.Hour

	// Patience is the share of a query's timeout that a traversal gets, or a source
	// that it can do without. The rest is for going on with what is there.
	Patience = 0.8
	// WritingPatience is for a traversal whose documents are then stored, or summarised.
	WritingPatience = 0.5

	// QueryShare is the part of the memory for all queries, one in so many, that
	// one may hold on one peer. By default that is a path over two million
	// terms, or five million short rows in a hash join.
	QueryShare = 2

	// SortShare is the part of a query's memory, one in so many, beyond which its
	// sorts, groups and tables go to disk. The rest is for what cannot.
	SortShare = 4

	// SpillSpace bounds the scratch files of all queries, so that a runaway sort
	// does not take the disk from writes. It holds some 100 million rows.
	SpillSpace = 32 << 30
)

// Reasoning.
const (
	// SameAsGroup bounds the names of one thing. Real groups have a handful, and
	// one of thousands comes of a wrong link. A triple between two groups of this
	// size entails a million.
	SameAsGroup = 1000

	// Mappings bounds the schema that one query reads and holds on its initiator.
	// That of schema.org has under 5,000.
	Mappings = 500_000

	// EntailedMappings bounds those that the patterns of a query are expanded with.
	// For a variable class, that is each class with each of its superclasses.
	EntailedMappings = 1_000_000

	// SchemaGraphs bounds the named graphs with mappings that GRAPH with a variable
	// ranges over. Each has a schema to be read, and steps of its own in the plan.
	SchemaGraphs = 256
)

// Terms and documents.
const (
	// TermBytes bounds one IRI, name or literal in a document, and a computed
	// string, which nested calls can double at each level. The longest literals
	// in real data, such as outlines of countries, take a few megabytes.
	TermBytes = 64 << 20

	// DocumentNesting bounds open brackets or elements. Real data nests tens
	// deep, or hundreds where a list is spelled out with rdf:rest. A level takes
	// about 1 KiB of stack.
	DocumentNesting = 10_000

	// ParserBytes bounds what a parser has to remember: prefixes, entities, and
	// the terms of open brackets or elements. Real documents need kilobytes.
	ParserBytes = 2 * TermBytes

	// XML entities may expand to EntityBytes, and to EntityRatio times the
	// document read so far. In real files they stand for namespaces, and less
	// than double the text.
	EntityBytes = 8 << 20
	EntityRatio = 20

	// JSONLDBytes bounds an object at the top of a document, or in the array
	// there. It is held whole, since its @context may come last, and takes
	// about ten times its size.
	JSONLDBytes = 128 << 20

	// JSONLDNesting is lower than in other formats, as each level has a JSON
	// Pointer that spells out the levels above it.
	JSONLDNesting = 1000

	// ContextTerms bounds a JSON-LD context, whose terms are defined by
	// recursion. That of schema.org has 3,000.
	ContextTerms = 100_000

	// RemoteContexts bounds those of one input, and those that one of them includes.
	RemoteContexts = 64

	// ContextBytes bounds one remote context. That of schema.org is 0.2 MiB.
	ContextBytes = 8 << 20
)

// Decompression, of a file or of a request's Content-Encoding.
const (
	// CompressionLayers allows a .gz file that was gzipped again on its way
	// here, and stops an archive that unpacks to itself.
	CompressionLayers = 3

	// CompressionWindow bounds a decoder's memory. xz -9 needs 64 MiB, and
	// zstd --ultra -22 and zstd --long need 128 MiB.
	CompressionWindow = 256 << 20

	// Packed data may unpack to UnpackedBytes, and to UnpackedRatio times what
	// has been read of it. RDF packs to a tenth or a hundredth; a bomb, to a
	// millionth.
	UnpackedBytes = 256 << 20
	UnpackedRatio = 1000
)

// Fetching a document from the web.
const (
	// FetchBytes takes the usual dumps unpacked, and stops an endless stream.
	FetchBytes = 32 << 30

	// FetchConnect outlasts a few lost packets and a name server that is down.
	FetchConnect = 30 * time.Second

	// FetchSilence lets a server make an export before it sends the first byte.
	FetchSilence = 2 * time.Minute

	// FetchTime is enough for 10 GB at 1 Mbit/s. FetchSilence ends a dead
	// transfer much sooner, so this is only for a server that drips.
	FetchTime = 24 * time.Hour

	// FetchRedirects covers a persistent URL, HTTPS, negotiation and a mirror twice over.
	FetchRedirects = 10
)

// SummaryBytes bounds the summary of one source, all of which a pattern with a variable
// predicate reads. It is room for 8,000 large predicates, or some 200,000 rare ones.
const SummaryBytes = 32 << 20

// Requests to an outside endpoint. The limits on fetching hold for them too.
const (
	// HostRequests are in flight from one peer to one host, for all its queries. Browsers
	// keep to the same number, and public endpoints ban those who go far beyond it.
	HostRequests = 6

	// HostStall is how long all of those may be in flight with none ending, before one more
	// is sent. They may be waiting for it, if the endpoint has called back into this peer.
	HostStall = 5 * time.Second

	// HostPause is the longest Retry-After that a query waits for. Rate limits are
	// mostly by the minute; more means that the host is down or has banned the peer.
	HostPause = time.Minute

	// KeptPause is how long a path that has asked for more than that is left alone. Its word may be a mistake.
	KeptPause = 10 * time.Minute

	// A busy host that names no pause gets HostBackoff, and twice the last for each
	// of HostRetries. That outlasts a burst, and gives up on a dead host in 3 s.
	HostBackoff = 100 * time.Millisecond
	HostRetries = 5

	// EndpointTime bounds one request of a query, with its waits. Public endpoints
	// give up after a minute or two themselves.
	EndpointTime = 10 * time.Minute

	// That an endpoint has matches for a pattern is believed for ProbeYesTime, and that it
	// has none for ProbeNoTime. A stale yes costs a request; a stale no loses answers.
	ProbeYesTime = 10 * time.Minute
	ProbeNoTime  = time.Minute

	// TraitsTime is how long an endpoint is believed to keep its row limit, methods and
	// syntax. Finding them out again takes a request or two.
	TraitsTime = 5 * time.Minute

	// KeptProbes and KeptEndpoints bound what a peer remembers, to about 20 MB.
	KeptProbes    = 65_536
	KeptEndpoints = 4096
)

// A query that reads outside endpoints.
const (
	// Sources bounds them, given or found through a variable. It is about all the public ones that are alive.
	Sources = 1000

	// A source's solutions with blank nodes are fetched in one response, so that they can be joined. Beyond
	// SourceBlanks of them, or SourceBlanksTime, that costs more than most queries would, and is given up.
	SourceBlanks     = 100_000
	SourceBlanksTime = 10 * time.Second
)

// MessageBytes bounds a message between peers. It leaves room for a batch that
// holds the largest term.
const MessageBytes = 4 * TermBytes

// TrailerBytes bounds, together, the trailers that name an answer's doubtful sources and its failed
// documents. Go's HTTP client reads 4 KiB of trailers in all, and nginx as much of headers.
const TrailerBytes = 3000

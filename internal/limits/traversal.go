package limits

import "time"

// A query that follows links. The first four are defaults, which the query can change.
const (
	// TraversalDocuments are asked for. That takes a minute or two at a few hosts.
	TraversalDocuments = 10_000

	// TraversalDepth lets a collection of some dozen pages through, and soon ends a chain that is made up as it is read.
	TraversalDepth = 50

	// TraversalBytes is a few million triples.
	TraversalBytes = 256 << 20

	// TraversalTime is as long as public endpoints let a query run.
	TraversalTime = 2 * time.Minute

	// TraversalRequests are in flight for one traversal, at all hosts.
	TraversalRequests = 64

	// TraversalShare is the part of a query's memory, one in so many, at which its traversal ends. The rest is for its joins.
	TraversalShare = 2

	// RequestsPerDocument times the limit on documents bounds the URLs that are asked for. A
	// document often has dozens of IRIs that each redirect to it.
	RequestsPerDocument = 20

	// WebNames bounds the names that documents may give one thing, and leaves the overlay room
	// within SameAsGroup. An encyclopaedia has one for each of some hundred languages.
	WebNames = SameAsGroup / 2

	// Seeds bounds the documents that a query or a command names.
	Seeds = 1_000_000
)

// The overlay's summary of the Web.
const (
	// WebSummaryShare is the part of the documents' bytes, one in so many, that their summary takes by default.
	WebSummaryShare = 25

	// It may always take WebSummaryFloor, and never more than WebSummaryBytes,
	// since each peer that uses it holds it in memory.
	WebSummaryFloor = 64 << 10
	WebSummaryBytes = 32 << 20

	// Summarising asks for CrawlDocuments, and takes CrawlBytes and CrawlTime, unless it is told otherwise.
	CrawlDocuments = 100_000
	CrawlBytes     = 4 << 30
	CrawlTime      = time.Hour
)

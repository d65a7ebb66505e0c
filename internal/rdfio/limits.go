package rdfio

// Limits that keep any input from exhausting the stack or the memory.
const (
	// maxTermBytes bounds one IRI, name or literal. The longest literals in real
	// data, such as outlines of countries, take a few megabytes.
	maxTermBytes = 64 << 20

	// maxDepth bounds open [ and (. Real data nests tens deep, or hundreds where
	// a list is spelled out with rdf:rest. A level takes about 1 KiB of stack.
	maxDepth = 10_000

	// maxHeldBytes bounds what a parser has to remember: the prefixes, and the
	// predicates of open brackets. Real documents need kilobytes.
	maxHeldBytes = 2 * maxTermBytes

	// prefixOverheadBytes is what a prefix costs in the map besides its text.
	prefixOverheadBytes = 64

	// maxGzipLayers allows a .gz file that was gzipped again on its way here, and
	// stops an archive that unpacks to itself.
	maxGzipLayers = 3

	// maxVerifiedBytes bounds how much of an archive is unpacked after a syntax
	// error to look for damage, so that the error comes within seconds.
	maxVerifiedBytes = 2 << 30
)

// Sizes that trade memory for speed or for clearer messages.
const (
	// headBytes is enough to see past an XML declaration and a licence comment.
	headBytes = 4 << 10

	// windowBytes makes reads rare and still fits a processor's cache.
	windowBytes = 64 << 10

	// recentIRIs holds a document's vocabulary and the subjects of the last lines.
	recentIRIs = 1024

	// maxRecentIRIBytes keeps rare long IRIs from staying in memory.
	maxRecentIRIBytes = 512

	// maxQuotedCharacters keeps a message to about one line.
	maxQuotedCharacters = 60
)

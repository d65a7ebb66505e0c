package qtree

// An encoded Tree is a byte with the version, then each column as its length
// and a Zstandard frame, then zeros if maxExpansion calls for them. Numbers are
// unsigned varints. Documents come in the order of their URLs, and a document's
// cells in the order of their boxes.
const version = 1

// The columns keep like with like, which is what makes them compress.
const (
	urlColumn    = iota // for each document, the length of its URL and the URL
	sizeColumn          // the number of common spans, then each document's number of cells
	codeColumn          // a code for each common span, then three for each cell
	backColumn          // for each codeBack, how far back
	countColumn         // each cell's number of triples
	spanColumn          // and the next three: the bytes of spans, from the highest
	columnCount  = spanColumn + 4
	firstLowByte = 2 // of a span: the first that is not of its stem
)

// A code says where a span is found.
const (
	codeSame   = iota // in the cell before, on the same axis
	codeNew           // in the span columns
	codeNear          // its lower half is, and its stem is that of the last new span
	codeBack          // among the spans that were new in this document
	codeCommon        // and above: among the common spans
)

// maxExpansion bounds the size of the columns by that of their encoding, so
// that a few bytes from another peer cannot take much memory.
const maxExpansion = 32

// windowSize is the most that a frame may ask its reader to remember.
const windowSize = 1 << 20

package sparql

// ParseQuery parses a query. Relative IRIs are resolved against base, or left
// as written when there is none. Any error is a [*SyntaxError].
func ParseQuery(text, base string) (*Query, error) { return parse(text, base, (*parser).query) }

// ParseUpdate is like [ParseQuery], for an update request.
func ParseUpdate(text, base string) (*Update, error) { return parse(text, base, (*parser).update) }

func parse[Tree any](text, base string, rule func(*parser) *Tree) (tree *Tree, err error) {
	defer func() {
		switch failure := recover().(type) {
		case nil:
		case *SyntaxError:
			err = failure
		default:
			panic(failure)
		}
	}()
	p := &parser{
		lexer:         lexer{source: newSource(text)},
		base:          base,
		prefixes:      map[string]string{},
		scope:         &scope{},
		patternLabels: labelOwners{},
		dataLabels:    labelOwners{},
	}
	p.advance()
	return rule(p), nil
}

// A parser has about one method for each rule of the grammar, and looks one
// token ahead.
type parser struct {
	lexer
	token       token // the next to be consumed
	previousEnd int

	base     string
	prefixes map[string]string

	scope *scope
	usage *usage // nil where aggregates are not allowed

	patternLabels, dataLabels labelOwners
	owners                    int // of labels, so far
	anonymous                 int // blank nodes without a label, so far

	nesting  int
	chain    int // the most operators above an operand, in the chain being read
	expanded int64
}

// advance consumes the next token and returns it.
func (p *parser) advance() token {
	consumed := p.token
	p.previousEnd = consumed.end
	p.token = p.scan()
	return consumed
}

// keyword returns the next token if it is a word or a symbol, and otherwise "".
func (p *parser) keyword() string {
	if p.token.kind == tokenWord || p.token.kind == tokenSymbol {
		return p.token.value
	}
	return ""
}

func (p *parser) at(keyword string) bool { return p.keyword() == keyword }

func (p *parser) accept(keyword string) bool {
	found := p.at(keyword)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expect(keyword string) {
	if p.accept(keyword) {
		return
	}
	if !isASCIILetter(rune(keyword[0])) {
		keyword = quoted(keyword)
	}
	p.unexpected(keyword)
}

// unexpected fails at the next token, which is not what the grammar wants.
func (p *parser) unexpected(wanted string) {
	found, offset := quoted(p.text[p.token.start:p.token.end]), p.token.start
	if p.token.kind == tokenEnd {
		// Blank lines and comments at the end would make a useless excerpt.
		found, offset = p.describeAt(offset), p.previousEnd
	}
	p.failf(offset, "found %s, expected %s%s", found, wanted, p.hint())
}

// bracketedList reads zero or more items in round brackets.
func (p *parser) bracketedList(separator string, item func()) {
	p.open("(")
	p.restOfList(separator, item)
}

// restOfList is bracketedList after the opening bracket.
func (p *parser) restOfList(separator string, item func()) {
	for more := !p.at(")"); more; more = p.accept(separator) {
		item()
	}
	if !p.at(")") {
		p.unexpected(quoted(separator) + ` or ")"`)
	}
	p.close(")")
}

package sparql

// How tightly the operators of paths bind.
const (
	alternativeLevel = iota
	sequenceLevel
	inverseLevel
	repetitionLevel
)

var pathForms = map[PathKind]struct {
	level                  int
	before, between, after string
}{
	PathAlternative: {level: alternativeLevel, between: "|"},
	PathSequence:    {level: sequenceLevel, between: "/"},
	PathInverse:     {level: inverseLevel, before: "^"},
	PathZeroOrOne:   {level: repetitionLevel, after: "?"},
	PathZeroOrMore:  {level: repetitionLevel, after: "*"},
	PathOneOrMore:   {level: repetitionLevel, after: "+"},
}

// path writes brackets round one that binds less tightly than level.
func (w *writer) path(path *Path, level int) {
	switch path.Kind {
	case PathLink:
		w.term(path.IRI)
	case PathNegated:
		w.put("!(")
		list(w, "", path.Forward, "|", w.term)
		w.putIf(len(path.Forward) > 0 && len(path.Backward) > 0, "|")
		list(w, "^", path.Backward, "|^", w.term)
		w.put(")")
	default:
		form := pathForms[path.Kind]
		w.putIf(form.level < level, "(")
		list(w, form.before, path.Parts, form.between, func(part *Path) { w.path(part, form.level+1) })
		w.put(form.after)
		w.putIf(form.level < level, ")")
	}
}

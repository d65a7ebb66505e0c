package expr

func str(a value) value {
	switch a.kind {
	case kindBlank:
		return failure
	case kindBoolean, kindNumber:
		return stringValue(a.asTerm().Value())
	default:
		return stringValue(a.text)
	}
}

func lang(a value) value {
	if !a.isLiteral() {
		return failure
	}
	return stringValue(a.term.Language())
}

func datatype(a value) value {
	if !a.isLiteral() {
		return failure
	}
	return iriValue(a.asTerm().Datatype())
}

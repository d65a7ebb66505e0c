package xsd

import (
	"math/big"
	"strings"
)

// A scaled number is units / 10^scale. Unlike a Number it has no limit in
// arithmetic. Nil is zero.
type scaled struct {
	units *big.Int
	scale int
}

func (s *scaled) plus(digits numeral) *scaled {
	units, _ := new(big.Int).SetString("0"+digits.whole+digits.fraction, 10)
	if digits.negative {
		units.Neg(units)
	}
	added := &scaled{units, len(digits.fraction)}
	if s == nil {
		return added
	}
	scale := max(s.scale, added.scale)
	return &scaled{units.Add(s.unitsAt(scale), added.unitsAt(scale)), scale}
}

func (s *scaled) unitsAt(scale int) *big.Int {
	if scale == s.scale {
		return s.units
	}
	factor := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale-s.scale)), nil)
	return factor.Mul(factor, s.units)
}

func (s *scaled) numeral() numeral {
	negative, text := cutSign(s.units.String())
	text = strings.Repeat("0", max(0, s.scale-len(text))) + text
	point := len(text) - s.scale
	return trimmedNumeral(negative, text[:point], text[point:])
}

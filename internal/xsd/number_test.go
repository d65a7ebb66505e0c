package xsd

import (
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestCanonicalForms(t *testing.T) {
	for _, c := range []struct{ lexical, name, want string }{
		{"+007", "byte", "7"},
		{"-0", "integer", "0"},
		{"-.050", "decimal", "-0.05"},
		{"100", "decimal", "100.0"},
		{"+0012345678901234567890.10", "decimal", "12345678901234567890.1"},
		{"32100", "double", "3.21E4"},
		{"-0", "double", "-0.0E0"},
		{"0.1", "float", "1.0E-1"},
		{"-1e39", "float", "-INF"},
	} {
		if got := mustParse(t, c.lexical, c.name).Number.String(); got != c.want {
			t.Errorf("%s as %s: got %s, want %s", c.lexical, c.name, got, c.want)
		}
	}
}

// randomDecimal favours the lengths and digits at which an int64 overflows.
func randomDecimal(random *rand.Rand) string {
	digits := func() string {
		alphabet := []string{"0123456789", "09", "9"}[random.IntN(3)]
		text := make([]byte, []int{0, 0, 1, 2, 9, 10, 17, 18, 19, 25}[random.IntN(10)])
		for i := range text {
			text[i] = alphabet[random.IntN(len(alphabet))]
		}
		return string(text)
	}
	return []string{"0", "-0"}[random.IntN(2)] + digits() + "." + digits() + "0"
}

func TestExactNumbersAgreeWithRationals(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	rational := func(text string) *big.Rat {
		r, _ := new(big.Rat).SetString(text)
		return r
	}
	operations := []struct {
		name   string
		actual func(n, m Number) (Number, bool)
		model  func(z, x, y *big.Rat) *big.Rat
	}{
		{"+", Number.Add, (*big.Rat).Add},
		{"-", Number.Subtract, (*big.Rat).Sub},
		{"*", Number.Multiply, (*big.Rat).Mul},
	}
	var n Number
	for range 20000 {
		lexical := randomDecimal(random)
		m := mustParse(t, lexical, "decimal").Number
		x, y := rational(n.String()), rational(lexical)
		if got := n.Compare(m); got != Ordering(x.Cmp(y)) {
			t.Fatalf("%v against %v: got %d", n, m, got)
		}
		asDouble, _ := x.Float64()
		asFloat, _ := x.Float32()
		if n.Float64() != asDouble || n.promote(typeFloat) != float64(asFloat) || n.IsZero() != (x.Sign() == 0) {
			t.Fatalf("%v is promoted to %v and %v", n, n.Float64(), n.promote(typeFloat))
		}
		op := operations[random.IntN(len(operations))]
		result, ok := op.actual(n, m)
		if !ok || rational(result.String()).Cmp(op.model(x, x, y)) != 0 {
			t.Fatalf("%v %s %v: got %v, %v", n, op.name, m, result, ok)
		}
		// Results reach parts of the int64 range that parsing does not.
		if n = result; n.long != "" && random.IntN(4) > 0 {
			n = m
		}
	}
}

func TestSumsCrossTheEndsOfInt64(t *testing.T) {
	for _, sign := range []string{"", "-"} {
		term := mustParse(t, sign+"576460752303423488", "integer").Number // 2^59
		var sum Number
		for range 16 {
			sum, _ = sum.Add(term)
		}
		if got := sum.Negate().Negate().String(); got != sign+"9223372036854775808" {
			t.Errorf("got %s", got)
		}
	}
}

func TestNumbersTooLongToComputeWithStillCompare(t *testing.T) {
	digits := strings.Repeat("9", 101_000)
	n, m := mustParse(t, digits+"8", "integer").Number, mustParse(t, digits+"9", "integer").Number
	if got := n.Compare(m); got != Less {
		t.Errorf("comparison gives %d", got)
	}
	if _, ok := n.Multiply(m); ok {
		t.Error("the product does not overflow")
	}
}

package xsd

import (
	"strings"
	"testing"
)

func mustParse(t *testing.T, lexical, name string) Value {
	t.Helper()
	v, ok := Parse(lexical, Namespace+name)
	if !ok {
		t.Fatalf("%q is refused as %s", lexical, name)
	}
	return v
}

// Forms are separated by "|", so that a list can hold the empty one.
var lexicalSpaces = []struct{ name, valid, invalid string }{
	{"boolean", "true|false|1|0", "|TRUE|t|01| true"},
	{"integer", "0|-0|+007|123456789012345678901234567890", "|+|--1|1.|1.0|1e3|0x1|1_0| 1|1 |١"},
	{"decimal", "1|1.|.5|-.5|+0.50", "|.|-.|1.2.3|1e3|1,5|INF|NaN"},
	{"double", "1|1.e3|.5E-3|-0|1e+999|INF|+INF|-INF|NaN", "|e3|.e3|1e|1e+|1e3.0|1e1e1|inf|Infinity|nan|-NaN|0x1p3|1_0|1e1_0|1d"},
	{"float", "1.5|1e39|NaN", "1f|Inf"},
	{"long", "-9223372036854775808|9223372036854775807", "-9223372036854775809|9223372036854775808"},
	{"int", "-2147483648|2147483647", "-2147483649|2147483648|1.0"},
	{"short", "-32768|32767", "-32769|32768"},
	{"byte", "-128|127|0000000000000000000000001", "-129|128"},
	{"unsignedLong", "0|18446744073709551615", "-1|18446744073709551616"},
	{"unsignedInt", "0|4294967295", "-1|4294967296"},
	{"unsignedShort", "0|65535", "-1|65536"},
	{"unsignedByte", "-0|255", "-1|256"},
	{"positiveInteger", "1|" + strings.Repeat("9", 400), "0|-1"},
	{"nonNegativeInteger", "0|-0", "-1"},
	{"negativeInteger", "-1|-" + strings.Repeat("9", 400), "0|-0"},
	{"nonPositiveInteger", "0|+0|-1", "1"},
	{
		"date",
		"2000-02-29|0000-02-29|-0004-02-29Z|12345-01-31+14:00|2020-01-01-00:00",
		"|2020|2020-01|1900-02-29|-0100-02-29|2020-04-31|2020-13-01|2020-00-01|2020-01-00|2020-1-1|999-01-01|02020-01-01|" +
			"+2020-01-01|2020-01-01z|2020-01-01+14:01|2020-01-01+01|2020-01-01+01:60|2020-01-0101:00|2020-01-01T00:00:00|123456789012-01-01",
	},
	{
		"dateTime",
		"2020-01-01T00:00:00|2020-01-01T24:00:00.000Z|2020-01-01T23:59:59.0123456789012345678901-14:00",
		"2020-01-01|2020-01-01T|2020-01-01T00:00|2020-01-01 00:00:00|2020-01-01T24:00:01|2020-01-01T24:00:00.1|" +
			"2020-01-01T25:00:00|2020-01-01T00:60:00|2020-01-01T23:59:60|2020-01-01T00:00:00.|2020-01-01T00:00:00ZZ",
	},
	{"time", "00:00:00|24:00:00|23:59:59.5-14:00", "|T00:00:00|12:00|1:00:00|24:00:01"},
	{"gYearMonth", "2020-12|-0001-01Z|2020-01-05:00", "2020|2020-13|2020-01-01"},
	{"gYear", "2020|-0044|12345Z|2020-05:00", "|20|2020-01|+2020"},
	{"gMonthDay", "--02-29|--12-31Z", "--02-30|--04-31|-02-01|02-01"},
	{"gMonth", "--01|--12+01:00", "--13|--01--|01"},
	{"gDay", "---01|---31Z", "---32|--01|---00"},
	{"dateTimeStamp", "2020-01-01T00:00:00Z", "2020-01-01T00:00:00"},
}

func TestLexicalSpaces(t *testing.T) {
	for _, c := range lexicalSpaces {
		var kind Kind
		for lexical := range strings.SplitSeq(c.valid, "|") {
			kind = mustParse(t, lexical, c.name).Kind
		}
		for lexical := range strings.SplitSeq(c.invalid, "|") {
			if v, ok := Parse(lexical, Namespace+c.name); ok || v.Kind != kind {
				t.Errorf("%q as %s: accepted %v, kind %d", lexical, c.name, ok, v.Kind)
			}
		}
	}
}

func TestUnknownDatatypesHaveNoValues(t *testing.T) {
	for _, datatype := range []string{"", "integer", Namespace, Namespace + "hexBinary"} {
		if v, ok := Parse("2020", datatype); ok || v.Kind != KindUnknown {
			t.Errorf("%q: got %v, %v", datatype, v, ok)
		}
	}
}

func FuzzCanonicalFormKeepsTheValue(f *testing.F) {
	for _, c := range lexicalSpaces {
		for lexical := range strings.SplitSeq(c.valid+"|"+c.invalid, "|") {
			f.Add(lexical)
		}
	}
	f.Fuzz(func(t *testing.T, lexical string) {
		for _, c := range lexicalSpaces {
			v, ok := Parse(lexical, Namespace+c.name)
			if !ok || v.Kind != KindNumber {
				continue
			}
			again, ok := Parse(v.Number.String(), v.Number.Datatype())
			if !ok || again.Number.CompareTotal(v.Number) != 0 {
				t.Errorf("%q as %s became %v", lexical, c.name, v.Number)
			}
		}
	})
}

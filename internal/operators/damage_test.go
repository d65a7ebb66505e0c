package operators

import (
	"math"
	"reflect"
	"slices"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
)

const editSize, maxEdits = 3, 8

// A changed byte seldom leaves a message that decodes. So damage changes its
// parts instead: each three bytes of edits choose a part, and what happens to it.
func damage(message any, edits []byte) {
	for edit := range slices.Chunk(edits[:editSize*min(len(edits)/editSize, maxEdits)], editSize) {
		parts := partsOf(reflect.ValueOf(message).Elem())
		change(parts[(int(edit[0])+int(edit[1])<<8)%len(parts)], parts, int(edit[2]))
	}
	for _, part := range partsOf(reflect.ValueOf(message).Elem()) {
		if contact, ok := part.Addr().Interface().(*dht.Contact); ok {
			contact.Addresses = nil // a made-up host name would be looked up
		}
	}
}

func partsOf(value reflect.Value) []reflect.Value {
	// News would outlast its run, and has a fuzz target of its own.
	if !value.CanSet() || value.Type() == reflect.TypeFor[routing.News]() {
		return nil
	}
	parts := []reflect.Value{value}
	switch value.Kind() {
	case reflect.Pointer:
		parts = append(parts, partsOf(value.Elem())...)
	case reflect.Struct:
		for i := range value.NumField() {
			parts = append(parts, partsOf(value.Field(i))...)
		}
	case reflect.Slice, reflect.Array:
		for i := range value.Len() {
			parts = append(parts, partsOf(value.Index(i))...)
		}
	}
	return parts
}

var telling = []int64{0, 1, 2, 3, 4, 5, 6, 7, 8, -1, -2, 32, 1 << 16, math.MaxInt32, math.MaxInt64, math.MinInt64}

func change(part reflect.Value, parts []reflect.Value, how int) {
	number := telling[how%len(telling)]
	rows, isBatch := part.Interface().(*batch)
	switch kind := part.Kind(); {
	case part.CanInt():
		part.SetInt(number)
	case part.CanUint():
		part.SetUint(uint64(number))
	case part.CanFloat():
		part.SetFloat([]float64{float64(number), math.NaN(), math.Inf(1)}[how%3])
	case kind == reflect.Bool:
		part.SetBool(!part.Bool())
	case how%4 == 0:
		part.SetZero()
	case how%4 == 1 && isBatch && rows != nil && rows.rows > 0 && len(rows.columns) > 0:
		changeCell(rows, how/4)
	case how%4 == 1 && kind == reflect.Pointer:
		part.Set(reflect.New(part.Type().Elem()))
	case how%4 == 1 && kind == reflect.Slice:
		part.Set(reflect.Append(part, another(part.Type().Elem(), parts, how/4)))
	case how%4 == 2 && kind == reflect.Slice && part.Len() > 0:
		part.Set(part.Slice(how/4%2, part.Len()-1+how/4%2))
	case how%4 == 2 && kind == reflect.String && part.Len() > 0:
		part.SetString(part.String()[:how/4%part.Len()])
	default:
		part.Set(another(part.Type(), parts, how/4))
	}
}

// another returns a copy of some part of a type, or else the zero value.
func another(of reflect.Type, parts []reflect.Value, which int) reflect.Value {
	alike := slices.DeleteFunc(slices.Clone(parts), func(part reflect.Value) bool { return part.Type() != of })
	copied := reflect.New(of)
	if len(alike) > 0 && resend(alike[which%len(alike)].Interface(), copied.Interface()) != nil {
		return reflect.Zero(of)
	}
	return copied.Elem()
}

// changeCell unbinds a value, or gives it that of another column.
func changeCell(rows *batch, how int) {
	to, row := &rows.columns[how%len(rows.columns)], how/16%rows.rows
	id, term := rows.cell(how/4%(len(rows.columns)+1)-1, row)
	if to.ids[row] = id; to.hasText {
		to.ids[row], to.terms[row] = keyspace.IDOf(term), term
	}
}

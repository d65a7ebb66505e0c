package plan

import "math/big"

// A slotSet does not change once it is made. The zero value is empty.
type slotSet struct{ bits big.Int }

func (s slotSet) has(slot int) bool { return s.bits.Bit(slot) == 1 }

func (s slotSet) with(slots ...int) (result slotSet) {
	result.bits.Set(&s.bits)
	for _, slot := range slots {
		result.bits.SetBit(&result.bits, slot, 1)
	}
	return result
}

func (s slotSet) without(other slotSet) (result slotSet) {
	result.bits.AndNot(&s.bits, &other.bits)
	return result
}

func (s slotSet) union(other slotSet) (result slotSet) {
	result.bits.Or(&s.bits, &other.bits)
	return result
}

func (s slotSet) intersection(other slotSet) (result slotSet) {
	result.bits.And(&s.bits, &other.bits)
	return result
}

func (s slotSet) list() (slots []int) {
	for slot := range s.bits.BitLen() {
		if s.has(slot) {
			slots = append(slots, slot)
		}
	}
	return slots
}

func slotsOf(slots ...int) slotSet { return slotSet{}.with(slots...) }

// binds reports whether an operand is a variable of the set.
func (s slotSet) binds(o Operand) bool { return o.IsVariable && s.has(o.Slot) }

// knows reports whether an operand is a constant, or a variable of the set.
func (s slotSet) knows(o Operand) bool { return !o.IsVariable || s.has(o.Slot) }

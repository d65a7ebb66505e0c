package idset

// Lists sort items by the number that each has, such as that of its key in a Set.
type Lists struct{ starts, items []int32 }

// NewLists takes the number of each item, all of them below count.
func NewLists(numbers []int32, count int) Lists {
	l := Lists{make([]int32, count+2), make([]int32, len(numbers))}
	for _, number := range numbers {
		l.starts[number+2]++
	}
	for i := 2; i < len(l.starts); i++ {
		l.starts[i] += l.starts[i-1]
	}
	for item, number := range numbers {
		l.items[l.starts[number+1]] = int32(item)
		l.starts[number+1]++
	}
	return l
}

// Of returns the items that have a number, in their order.
func (l Lists) Of(number int) []int32 { return l.items[l.starts[number]:l.starts[number+1]] }

// All returns the items, by number and then in their order.
func (l Lists) All() []int32 { return l.items }

// Size returns the bytes that l holds.
func (l Lists) Size() int { return 4 * (len(l.starts) + len(l.items)) }

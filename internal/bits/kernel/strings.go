package kernel

// MaxSought is the longest string that [HasStrings] can look for.
const MaxSought = 31

// A Sought is a string to look for in a list of strings.
type Sought struct {
	// The assembly relies on this layout.

	// The length and then the string, with room before them, so that a vector
	// can be loaded with them at any place.
	_, encoded [1 + MaxSought]byte
}

// Set makes s look for text, which has at most MaxSought bytes.
func (s *Sought) Set(text string) {
	s.encoded[0] = byte(copy(s.encoded[1:], text))
}

// HasStrings reports whether a list holds at least need of sought, which are
// distinct and at most 64. The list is count strings, each after a byte with its
// length. The answer is not sure if a length is over 127, or passes the end.
func HasStrings(list []byte, count int, sought []Sought, need int) (has, sure bool) {
	if need <= 0 || need > len(sought) {
		return need <= 0, true
	}
	if has, sure := searchStrings(list, count, sought, need); sure {
		return has, true
	}
	return walkStrings(list, sought, need)
}

// walkStrings goes from each string to the next. Every step waits for the one
// before, so the assembly searches the bytes instead.
func walkStrings(list []byte, sought []Sought, need int) (has, sure bool) {
	// Few strings have the mark of one that is sought.
	mark := func(length, last byte) uint64 { return 1 << ((11*length + last) % 64) }
	var marks, found uint64
	for i := range sought {
		encoded := &sought[i].encoded
		marks |= mark(encoded[0], encoded[encoded[0]])
	}

	for len(list) > 0 {
		end := 1 + int(list[0])
		if list[0] > 0x7F || end > len(list) {
			return false, false
		}
		encoded := list[:end]
		list = list[end:]
		if marks&mark(encoded[0], encoded[end-1]) == 0 || end > 1+MaxSought {
			continue
		}
		for i := range sought {
			if found&(1<<i) == 0 && string(sought[i].encoded[:end]) == string(encoded) {
				found |= 1 << i
				need--
			}
		}
		if need == 0 {
			return true, true
		}
	}
	return false, true
}

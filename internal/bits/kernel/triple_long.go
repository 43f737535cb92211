//go:build (amd64 || arm64) && !purego

package kernel

// maxSought is the most places that one call gives to assembly.
const maxSought = 8 * maxRun

// findInLong searches a text of more than maxSought places from that one on.
func (t *Triple) findInLong(text []byte, from int) int {
	for ; len(text)-t.last-from > maxSought; from += maxSought {
		if at := findTriple(text[:from+maxSought+t.last], from, t); at >= 0 {
			return at
		}
	}
	return findTriple(text, from, t)
}

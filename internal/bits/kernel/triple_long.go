//go:build (amd64 || arm64) && !purego

package kernel

// maxPlaces is the most places that one call gives to assembly.
const maxPlaces = 8 * maxRun

// findInLong searches a text of more than maxPlaces places from that one on.
func (t *Triple) findInLong(text []byte, from int) int {
	for ; len(text)-t.last-from > maxPlaces; from += maxPlaces {
		if at := findTriple(text[:from+maxPlaces+t.last], from, t); at >= 0 {
			return at
		}
	}
	return findTriple(text, from, t)
}

//go:build !amd64 || purego

package kernel

func searchStrings([]byte, int, []Sought, int) (has, sure bool) { return false, false }

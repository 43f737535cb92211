//go:build !unix

package inplace

import "os"

const readFlags = os.O_RDONLY

func openForBlocks(path string) (*os.File, error) { return os.Open(path) }

//go:build !unix

package inplace

import "os"

const readFlags = os.O_RDONLY

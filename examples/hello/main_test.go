package main

import (
	"log"
	"os"
)

// The second run finds the directory that the first made.
func Example() {
	dir, err := os.MkdirTemp("", "hello")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := os.Chdir(dir); err != nil {
		log.Fatal(err)
	}
	main()
	main()
	// Output:
	// [1]
	// [1]
}

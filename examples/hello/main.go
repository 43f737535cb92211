// Hello is the README's program.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/sigfile-go/sigfile"
)

func main() {
	ix, err := sigfile.Open("books", nil) // a directory, created if it is missing
	if err != nil {
		log.Fatal(err)
	}
	err = ix.Put(
		sigfile.Record{ID: 1, Terms: []string{"novel", "sea"}, Text: "Moby-Dick; or, The Whale"},
		sigfile.Record{ID: 2, Terms: []string{"science", "sea"}, Text: "The Voyage of the Beagle"},
	)
	if err != nil {
		log.Fatal(err)
	}
	ids, err := ix.Search(context.Background(), nil, sigfile.And(sigfile.All("sea"), sigfile.Words("whale")))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(ids) // [1]

	if err := ix.Close(); err != nil { // Close commits
		log.Fatal(err)
	}
}

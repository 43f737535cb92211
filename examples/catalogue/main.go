// Catalogue serves a search page over a CSV file of books, with a search box, a
// range of prices, counts by tag, sorting and paging.
//
//	go run ./examples/catalogue [-addr localhost:8080] [books.csv]
//
// The file's header names the columns title, author, year, price and tags. Tags
// are parted by semicolons. With no file it shows a few books of its own.
package main

import (
	_ "embed"
	"flag"
	"log"
	"net/http"
	"os"
	"time"
)

//go:embed books.csv
var sample []byte

func main() {
	addr := flag.String("addr", "localhost:8080", "the `address` to listen on")
	flag.Parse()
	table := sample
	if flag.NArg() > 0 {
		var err error
		table, err = os.ReadFile(flag.Arg(0))
		if err != nil {
			log.Fatal(err)
		}
	}
	books, err := load(table)
	if err != nil {
		log.Fatal(err)
	}
	log.Printf("%d books at http://%s", books.Stats().Records, *addr)
	server := http.Server{Addr: *addr, Handler: newHandler(books), ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.ListenAndServe())
}

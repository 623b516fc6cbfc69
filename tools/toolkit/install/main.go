// Install puts CUDA toolkits in the user's cache folder and prints the root of each.
//
//	go run ./tools/toolkit/install 13.0 nvshmem
package main

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/cudalink/cudalink/tools/toolkit"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatalf("usage: install NAME...\nnames: %s", strings.Join(toolkit.Names(), " "))
	}
	for _, name := range os.Args[1:] {
		root, err := toolkit.Install(name)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(root)
	}
}

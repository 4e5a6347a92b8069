# Not run. Put thesaurus.ttl in a folder `data` beside this file, then: docker compose up
services:
  elasticsearch:
    image: elasticsearch:8.19.4
    environment:
      discovery.type: single-node
      xpack.security.enabled: "false" # for a trial; its port is not published
  skosstar:
    build: ..
    environment:
      SKOSSTAR_UPSTREAM: http://elasticsearch:9200
      SKOSSTAR_THESAURUS: /data/thesaurus.ttl
      SKOSSTAR_ADMIN_TOKEN: ${SKOSSTAR_ADMIN_TOKEN:?choose a token for the admin listener}
    volumes:
      - ./data:/data:ro # a folder, since a mounted file stays the old one when an editor replaces it
    ports:
      - 127.0.0.1:9280:9280
      - 127.0.0.1:9281:9281
    stop_grace_period: 40s
    restart: unless-stopped

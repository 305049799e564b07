# LocalStack for `npm run localstack`. 4.14.0 is its last image that needs no account.
services:
  localstack:
    image: localstack/localstack:4.14.0
    ports:
      - "127.0.0.1:4566:4566"
    environment:
      # Its Kinesis otherwise waits half a second in many calls.
      KINESIS_LATENCY: "0"
      DISABLE_EVENTS: "1"
    volumes:
      # Each function runs in a container of its own.
      - /var/run/docker.sock:/var/run/docker.sock

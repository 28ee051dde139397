"""Events, stored with the change that they announce and relayed to Kafka afterwards."""

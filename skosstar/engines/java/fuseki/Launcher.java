import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.jena.fuseki.main.FusekiServer;
import org.apache.jena.riot.RDFDataMgr;
import org.apache.jena.sparql.core.DatasetGraph;
import org.apache.jena.sparql.core.DatasetGraphFactory;
import org.apache.jena.system.Txn;

/** Fuseki with one writable dataset in memory. It reports its port in the way that the search engines do. */
class Launcher {
    static void start(Path home) throws Exception {
        DatasetGraph dataset = DatasetGraphFactory.createTxnMem();
        String data = System.getProperty("data");
        if (data != null) {
            Txn.executeWrite(dataset, () -> RDFDataMgr.read(dataset, data));
        }
        FusekiServer server = FusekiServer.create().loopback(true).port(0).add("/ds", dataset, true).build().start();
        Path ports = Files.writeString(home.resolve("http.ports"), "127.0.0.1:" + server.getHttpPort());
        Files.move(ports, home.resolve("logs/http.ports"));
    }
}

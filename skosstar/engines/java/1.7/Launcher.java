import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.invoke.MethodHandles;
import java.nio.file.Files;
import java.nio.file.Path;
import org.elasticsearch.common.settings.ImmutableSettings;
import org.elasticsearch.common.transport.InetSocketTransportAddress;
import org.elasticsearch.http.HttpServerTransport;
import org.elasticsearch.monitor.jvm.JvmStats;
import org.elasticsearch.node.NodeBuilder;
import org.elasticsearch.node.internal.InternalNode;

/** Elasticsearch 1.7, which was made for Java 8 and writes no file with its port. */
class Launcher {
    static void start(Path home) throws Exception {
        withoutBootClassPath();
        var settings = ImmutableSettings.builder().put("path.home", home.toString());
        var node = (InternalNode) NodeBuilder.nodeBuilder().settings(settings).local(true).node();
        var bound = node.injector().getInstance(HttpServerTransport.class).boundAddress().boundAddress();
        var address = "127.0.0.1:" + ((InetSocketTransportAddress) bound).address().getPort();
        Files.move(Files.writeString(home.resolve("port"), address), home.resolve("logs/http.ports"));
    }

    /** JvmInfo asks for the boot class path, which fails from Java 9. Load it asking for another string. */
    static void withoutBootClassPath() throws Exception {
        String code = new String(JvmStats.class.getResourceAsStream("JvmInfo.class").readAllBytes(), ISO_8859_1);
        String mended = code.replace("\0\020getBootClassPath", "\0\013getSpecName"); // Each follows its length.
        MethodHandles.privateLookupIn(JvmStats.class, MethodHandles.lookup()).defineClass(mended.getBytes(ISO_8859_1));
    }
}
